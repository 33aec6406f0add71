# A Tweedie smooth, with its power estimated.
source("common.R")
need("mgcv")
fit <- timed(function() gam(density ~ s(depth, bs = "cr"), tw(), data, method = "ML"), runs = 3)
report("gam, mgcv", "mgcv", fit$ms, logMean = mean(predict(fit$value)), power = fit$value$family$getTheta(TRUE))
