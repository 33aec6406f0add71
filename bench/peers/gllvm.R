# The fourth-corner model with random slopes. The second file has a row of traits for each column of counts.
source("common.R")
need("gllvm")
traits <- read.csv(commandArgs(trailingOnly = TRUE)[2], row.names = 1)
counts <- as.matrix(data[rownames(traits)])
sites <- data[setdiff(names(data), rownames(traits))]
slopes <- paste(names(sites), collapse = " + ")
model <- as.formula(sprintf("y ~ (%s) + (%s):(%s)", slopes, slopes, paste(names(traits), collapse = " + ")))
run <- timed(function() suppressWarnings(gllvm(
  counts, sites, traits, formula = model, randomX = as.formula(paste("~", slopes)),
  family = "negative.binomial", num.lv = 2, seed = 1
)), runs = 1)
fit <- run$value
effects <- fit$params$B[grepl(":", names(fit$params$B))]
report("gllvm", "gllvm", run$ms, logLik = fit$logL, converged = fit$convergence, effects)
