"""An HTTP relay in front of a real server, which counts requests and can break them."""

import http.client
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Relay:
    """`fault(path)` returns None, "refuse" (a 503) or "lose" (the answer, once committed)."""

    def __init__(self, server, tls=None):
        self.paths = []
        self.fault = lambda path: None
        relay = self

        class Handler(BaseHTTPRequestHandler):
            def relay_request(self):
                body = self.rfile.read(int(self.headers.get("content-length", 0)))
                relay.paths.append(self.path)
                fault = relay.fault(self.path)
                if fault == "refuse":
                    self.send_error(503)
                    return
                upstream = http.client.HTTPConnection("127.0.0.1", server.port)
                path = self.path[self.path.index("/v1/") :]
                kind = self.headers.get("content-type", "application/json")
                upstream.request(self.command, path, body, {"content-type": kind})
                answer = upstream.getresponse()
                content = answer.read()
                upstream.close()
                if fault != "lose":
                    self.send_response(answer.status)
                    self.send_header("content-length", str(len(content)))
                    self.end_headers()
                    self.wfile.write(content)

            do_GET = do_PUT = do_POST = do_DELETE = relay_request

            def log_message(self, *arguments):
                pass

        self._http = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if tls:
            self._http.socket = tls.wrap_socket(self._http.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self._http.shutdown()
        self._http.server_close()
