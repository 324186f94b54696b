% A worker for Octave 7 or later, with no packages:  octave-cli --no-history worker.m [STUDY]
url = getenv("SIDESTEP_URL");
if isempty(url), url = "http://127.0.0.1:8000"; end
names = [argv(); {"from-octave"}];
study = [url "/v1/studies/" names{1}];
worker = sprintf("%s-%d", gethostname(), getpid());

% Put your own measurement here.
function cost = measure(x, seed)
  luck = seed / 2^31 - 0.5;
  cost = (x(1) - 3 - luck)^2 + (x(2) + 1)^2;
end

% Octave's webwrite sends forms, not JSON, and the server reads those too.
function reply = send(method, url, varargin)
  options = weboptions("RequestMethod", method, "Timeout", 60,
                       "HeaderFields", {"Authorization", ["Bearer " getenv("SIDESTEP_TOKEN")]});
  if isempty(varargin)
    reply = jsondecode(webread(url, options));
  else
    reply = jsondecode(webwrite(url, varargin{:}, options));
  end
end

function yes = is_healthy(url)
  try
    send("get", regexprep(url, "/v1/studies/.*", "/healthz"));
    yes = true;
  catch
    yes = false;
  end
end

% Any request can be repeated safely, so it is retried through a restart of the server.
% Octave hides the HTTP status. A refusal is therefore a failure while the server is healthy.
function reply = call(method, url, varargin)
  for attempt = 0:8
    was_healthy = attempt > 0 && is_healthy(url);
    try
      reply = send(method, url, varargin{:});
      return;
    catch failure
      if was_healthy && is_healthy(url)
        error("%s was refused. Check SIDESTEP_TOKEN and the settings, with curl if need be.", url);
      end
      fprintf(stderr, "%s\n", failure.message);
      pause(2^attempt / 2);
    end
  end
  error("%s is out of reach", url);
end

call("put", study, "x0", "1,1", "min", "-5", "max", "5", "budget", "30", "seed", "1");

reply = call("post", [study "/ask"], "worker", worker);
while any(strcmp(reply.status, {"running", "waiting"}))
  if strcmp(reply.status, "waiting")
    pause(reply.retry_after);
    reply = call("post", [study "/ask"], "worker", worker);
  else
    trial = reply.trials;
    y = arrayfun(@(row) measure(trial.points(row, :), trial.seed), 1:rows(trial.points));
    y = sprintf("%.17g,", y)(1:end - 1);
    reply = call("post", [study "/tell"], "trial", trial.id, "y", y, "ask", "1", "worker", worker);
  end
end

state = call("get", study);
disp(jsonencode(struct("status", state.status, "recommendation", state.recommendation)));
