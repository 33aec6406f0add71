# Every column is a Poisson response. rr() gives two factors, and the effect of each cell its specific variance.
source("common.R")
need("glmmTMB")
long <- data.frame(y = unlist(data), response = factor(rep(names(data), each = nrow(data))), row = factor(seq_len(nrow(data))))
model <- y ~ 0 + response + rr(0 + response | row, d = 2) + diag(0 + response | row)
run <- timed(function() suppressWarnings(glmmTMB(model, family = poisson, data = long)), runs = 1)
fit <- run$value
report("glmmTMB rr()", "glmmTMB", run$ms, logLik = -fit$fit$objective, converged = fit$fit$convergence == 0 && fit$sdr$pdHess)
