# glm.fit on every regression of the exact search. Picking the best order from them is left out of its time.
source("common.R")
responses <- setdiff(names(data), c("health", "chronic"))
base <- model.matrix(~ health + chronic, data)
counts <- as.matrix(data[responses])
p <- length(responses)
members <- function(set) which(bitwAnd(set, 2^(seq_len(p) - 1)) > 0)

result <- timed(runs = 3, function() {
  table <- matrix(NA, 2^p, p)
  for (set in seq_len(2^p) - 1) for (k in setdiff(seq_len(p), members(set))) {
    table[set + 1, k] <- glm.fit(cbind(base, counts[, members(set)]), counts[, k], family = poisson())$deviance
  }
  table
})

least <- function(set) {
  if (set == 0) return(0)
  min(sapply(members(set), function(k) least(set - 2^(k - 1)) + result$value[set - 2^(k - 1) + 1, k]))
}
report("glm.fit, R", "stats", result$ms, deviance = least(2^p - 1))
