# The compound Poisson likelihood by the direct route: every sample's series, multiplied out term by term in logs.
log_sum <- function(x) { top <- max(x); if (top == -Inf) top else top + log(sum(exp(x - top))) }

# log W(n) for n = positives + 0:(terms - 1).
log_coefficients <- function(y, effort, marks, shape, terms) {
  k <- seq_len(terms)
  w <- c(0, rep(-Inf, terms - 1))
  for (i in which(y > 0)) {
    g <- if (marks == "geometric") lchoose(y[i] - 1, k - 1) else (k * shape - 1) * log(y[i]) - lgamma(k * shape)
    series <- k * log(effort[i]) + g - lfactorial(k)
    w <- vapply(k, function(n) log_sum(w[1:n] + series[n:1]), 0)
  }
  w
}

prepare <- function(data, marks, shape = 1, terms = 200) {
  lapply(split(data, data$stratum), function(s) {
    w <- log_coefficients(s$y, s$effort, marks, shape, terms)
    keep <- is.finite(w)
    list(w = w[keep], n = (sum(s$y > 0) + seq_len(terms) - 1)[keep], D = sum(s$effort), Y = sum(s$y),
         is_cut = keep[terms], marks = marks, shape = shape)
  })
}

log_summands <- function(s, p) {
  a <- p[1]; b <- p[2]; c <- p[3]; d <- p[4]; n <- s$n; mass <- n * s$shape
  m <- if (s$marks == "geometric") lbeta(c + n, d + s$Y - n) - lbeta(c, d) else
    c * log(d) + lgamma(c + mass) - lgamma(c) - (c + mass) * log(d + s$Y)
  s$w + a * log(b) + lgamma(a + n) - lgamma(a) - (a + n) * log(b + s$D) + m
}

log_lik <- function(strata, p) sum(vapply(strata, function(s) log_sum(log_summands(s, p)), 0))

posterior <- function(s, p) {
  l <- log_summands(s, p)
  chances <- exp(l - log_sum(l))
  stopifnot(!s$is_cut || tail(chances, 1) < 1e-11)
  chances
}
