-- wrk's script. Arguments: a file of paths, which are visited in turn, and a JSON body if the requests are POSTs.
local requests, sent, threads = {}, 0, {}
refused = 0

function setup(thread)
  threads[#threads + 1] = thread
end

function init(args)
  local body = args[2]
  for path in io.lines(args[1]) do
    requests[#requests + 1] = wrk.format(body and "POST" or "GET", path, { ["Content-Type"] = body and "application/json" }, body)
  end
end

function request()
  sent = sent % #requests + 1
  return requests[sent]
end

-- wrk itself counts a redirect as a success.
function response(status)
  if status < 200 or status > 299 then refused = refused + 1 end
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format('{"requests":%d,"microseconds":%d,"p99":%d,"refused":%d,"broken":%d}',
    summary.requests, summary.duration, latency:percentile(99), threads[1]:get("refused"),
    errors.connect + errors.read + errors.write + errors.timeout))
end
