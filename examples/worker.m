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
function reply = call(method, url, varargin)
  options = weboptions("RequestMethod", method, "Timeout", 60,
                       "HeaderFields", {"Authorization", ["Bearer " getenv("SIDESTEP_TOKEN")]});
  if isempty(varargin)
    reply = jsondecode(webread(url, options));
  else
    reply = jsondecode(webwrite(url, varargin{:}, options));
  end
end

call("put", study, "x0", "1,1", "min", "-5", "max", "5", "budget", "120", "seed", "1");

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
