# glm.fit on a ready design matrix. Building that matrix and the standard errors are left out of its time.
source("common.R")
x <- cbind(1, as.matrix(data[names(data) != "y"]))
result <- timed(function() glm.fit(x, data$y, family = poisson()), runs = if (nrow(x) > 5e5) 3 else 11)
report("glm.fit, R", "stats", result$ms, deviance = result$value$deviance)
