from unittest.mock import Mock, call

from server.edge.protocol import _OneWrite

HEAD = b"HTTP/1.1 200 OK\r\ncontent-length: 2\r\n\r\n"


def test_a_head_goes_out_with_its_body():
    answer = _OneWrite(transport := Mock())
    answer.write(HEAD)
    answer.write(b"{}")
    answer.close()
    assert transport.mock_calls == [call.write(HEAD + b"{}"), call.close()]


def test_what_no_body_follows_is_not_held_back():
    for whole in (b"HTTP/1.1 100 Continue\r\n\r\n", HEAD + b"{}"):
        _OneWrite(transport := Mock()).write(whole)
        assert transport.mock_calls == [call.write(whole)]
