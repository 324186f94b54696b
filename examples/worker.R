# A worker in R, with httr and jsonlite:  Rscript worker.R [STUDY]
library(httr)
library(jsonlite)

name <- c(commandArgs(trailingOnly = TRUE), "from-r")[1]
study <- paste0(Sys.getenv("SIDESTEP_URL", "http://127.0.0.1:8000"), "/v1/studies/", name)
worker <- paste(Sys.info()[["nodename"]], Sys.getpid(), sep = "-")

# Put your own measurement here.
measure <- function(x, seed) {
  luck <- seed / 2^31 - 0.5
  (x[1] - 3 - luck)^2 + (x[2] + 1)^2
}

# Any request can be repeated safely, so it is retried through a restart of the server.
call <- function(method, path, ...) {
  response <- RETRY(
    method, paste0(study, path),
    add_headers(Authorization = paste("Bearer", Sys.getenv("SIDESTEP_TOKEN"))),
    body = if (...length()) toJSON(list(...), digits = NA), # the default keeps four decimals
    times = 9, terminate_on = 400:499
  )
  text <- content(response, "text", encoding = "UTF-8")
  if (http_error(response)) stop(text)
  fromJSON(text, simplifyDataFrame = FALSE)
}

invisible(call("PUT", "", x0 = c(1, 1), min = -5, max = 5, budget = 30, seed = 1))

reply <- call("POST", "/ask", worker = worker)
while (reply$status %in% c("running", "waiting")) {
  if (reply$status == "waiting") Sys.sleep(reply$retry_after)
  results <- lapply(reply$trials, function(trial) {
    list(trial = trial$id, y = apply(trial$points, 1, measure, seed = trial$seed))
  })
  reply <- call("POST", "/tell", results = results, ask = 1, worker = worker)
}

writeLines(toJSON(call("GET", "")[c("status", "recommendation")], auto_unbox = TRUE, digits = NA))
