# Writes families.json: Rscript test/reference/families.R
# Each likelihood is written with R's densities and maximised directly. Where a package fits the model, it must agree.
set.seed(13)
n <- 90
d <- data.frame(
  x = round(rnorm(n), 2), z = round(rnorm(n), 2), hours = round(runif(n, 0.5, 3), 1), shift = round(rnorm(n, 0, 0.3), 2),
  copies = sample(0:3, n, TRUE), trials = sample(4:15, n, TRUE)
)
mu <- d$hours * exp(1 + 0.4 * d$x)
p <- plogis(0.6 * d$x + d$shift)
kept <- runif(n) > plogis(d$z - 1)
d$count <- rnbinom(n, 2.5, mu = mu)
d$amount <- signif(rgamma(n, 2, 2 / mu), 4)
d$share <- signif(rbeta(n, 6 * p, 6 * (1 - p)), 4)
d$hits <- rbinom(n, d$trials, d$share)
d$sick <- rbinom(n, 1, p)
d$grade <- findInterval(qlogis(p) + rlogis(n), c(-1, 0, 1.5)) + 1
for (column in c("count", "amount", "share", "hits")) d[[paste0(column, "0")]] <- d[[column]] * kept

inverse <- list(log = exp, identity = identity, logit = plogis, probit = pnorm, cloglog = function(e) -expm1(-exp(e)))
tweedie <- function(y, m, power, phi) {
  rate <- m^(2 - power) / (phi * (2 - power))
  scale <- phi * (power - 1) * m^(power - 1)
  terms <- sapply(1:40, function(k) dpois(k, rate) * dgamma(y, k * (2 - power) / (power - 1), scale = scale))
  ifelse(y == 0, exp(-rate), rowSums(terms))
}
# The density, from the response, the inverse link's value, the own parameters and the trials; then those parameters' start.
laws <- list(
  poisson = list(function(y, m, o, t) dpois(y, m)),
  `negative-binomial` = list(function(y, m, o, t) dnbinom(y, o, mu = m), 2),
  bernoulli = list(function(y, m, o, t) dbinom(y, 1, m)),
  binomial = list(function(y, m, o, t) dbinom(y, t, m)),
  gamma = list(function(y, m, o, t) dgamma(y, o, o / m), 2),
  lognormal = list(function(y, m, o, t) dlnorm(y, m, sqrt(o)), 1),
  tweedie = list(function(y, m, o, t) tweedie(y, m, o[1], o[2]), c(1.4, 2)),
  beta = list(function(y, m, o, t) dbeta(y, m * o, (1 - m) * o), 5),
  `beta-binomial` = list(function(y, m, o, t) VGAM::dbetabinom(y, t, m, o), 0.15),
  ordinal = list(NULL, c(-1, 0, 1))
)
jacobian <- function(f, at) sapply(seq_along(at), function(j) (f(replace(at, j, at[j] + 1e-5)) - f(replace(at, j, at[j] - 1e-5))) / 2e-5)
climb <- function(f, at) {
  if (length(at) > 1) at <- suppressWarnings(nlminb(at, function(b) if (is.finite(v <- f(b))) -v else 1e10)$par)
  for (i in 1:(if (length(at) > 1) 1 else 8)) at <- at - solve(optimHess(at, f), jacobian(f, at))
  at
}

case <- function(response, family, link, zeros = NULL, peer = NULL) {
  ordered <- family == "ordinal"
  own <- unlist(laws[[family]][-1])
  first <- 2 - ordered
  hasTrials <- grepl("binomial", family) && link != "log"
  y <- d[[response]]
  offset <- d$shift + if (link == "log") log(d$hours) else 0
  eta <- function(b) offset + b[first] * d$x + if (ordered) 0 else b[1]
  ownOf <- function(b) b[first + seq_along(own)]
  zero <- function(b) if (is.null(zeros)) 0 else plogis(rev(b)[2] + rev(b)[1] * d$z)
  density <- function(b, y) {
    if (!ordered) return(laws[[family]][[1]](y, inverse[[link]](eta(b)), ownOf(b), d$trials))
    cuts <- c(-Inf, ownOf(b), Inf)
    inverse[[link]](cuts[y + 1] - eta(b)) - inverse[[link]](cuts[y] - eta(b))
  }
  above <- function(b) if (identical(zeros, "hurdle") && family %in% c("poisson", "negative-binomial")) 1 - density(b, 0 * y) else 1
  logLik <- function(b) {
    f <- (1 - zero(b)) * density(b, y) / above(b)
    if (!is.null(zeros)) f <- ifelse(y > 0, f, zero(b) + if (zeros == "inflated") f else 0)
    sum(d$copies * log(f))
  }
  mean <- function(b) {
    if (ordered) return(drop(sapply(1:4, function(k) density(b, k)) %*% 1:4))
    m <- if (family == "lognormal") exp(eta(b) + ownOf(b) / 2) else inverse[[link]](eta(b))
    (1 - zero(b)) * m * (if (hasTrials) d$trials else 1) / above(b)
  }
  b <- climb(logLik, c(if (!ordered) +(link == "log"), 0.3, own, if (!is.null(zeros)) c(-1, 0.5)))
  vcov <- solve(-optimHess(b, logLik, control = list(ndeps = rep(1e-4, length(b)))))
  errors <- sqrt(diag(vcov))
  if (!is.null(peer)) stopifnot(abs(as.numeric(stats::logLik(peer)) - logLik(b)) < 1e-4)
  ends <- function(j) sapply(c(-1, 1), function(side) {
    drop <- function(v) {
      held <- function(rest) logLik(append(rest, v, j - 1))
      2 * (logLik(b) - held(climb(held, (b + vcov[, j] / vcov[j, j] * (v - b[j]))[-j]))) - qchisq(0.95, 1)
    }
    uniroot(drop, sort(b[j] + side * errors[j] * c(1.2, if (side < 0) 2.4 else 3.3)), tol = 1e-6, extendInt = "yes")$root
  })
  # Limits are symmetric on the scale that opens the mean's range.
  low <- +ordered
  width <- (if (ordered) 3 else if (hasTrials) d$trials else rep(1, n))
  bounded <- !link %in% c("log", "identity")
  scale <- make.link(if (!bounded) "log" else if (ordered || !is.null(zeros)) "logit" else link)
  opened <- function(b) scale$linkfun((mean(b) - low) / width)
  slopes <- jacobian(opened, b)
  limit <- function(side) (low + width * scale$linkinv(opened(b) + side * qnorm(0.975) * sqrt(rowSums(slopes %*% vcov * slopes))))[1:3]
  options <- list(
    response = response, family = family, link = link, predictors = I("x"), offset = "shift", weights = "copies",
    exposure = if (link == "log") "hours", trials = if (hasTrials) "trials",
    zeros = if (!is.null(zeros)) list(model = zeros, predictors = I("z"))
  )
  profiled <- unique(c(first, min(first + 1, length(b)), length(b)))
  list(
    options = Filter(Negate(is.null), options), estimates = b, stdErrors = errors, logLik = logLik(b),
    profiles = lapply(profiled, function(j) list(index = j - 1, ends = ends(j))),
    mean = list(estimate = mean(b)[1:3], lower = limit(-1), upper = limit(1)),
    zero = if (is.null(zeros)) NA else zero(b)[1:3],
    probabilities = if (ordered) t(sapply(1:4, function(k) density(b, k)[1:3])) else NA
  )
}

long <- d[rep(1:n, d$copies), ]
counts <- count0 ~ x + offset(shift + log(hours)) | z
tmb <- function(formula, family, ...) glmmTMB::glmmTMB(update(formula, . ~ x + offset(shift) + .), long, family, ...)
cases <- list(
  case("count", "negative-binomial", "log", peer = MASS::glm.nb(count ~ x + offset(shift + log(hours)), long)),
  case("count0", "poisson", "log", "inflated", pscl::zeroinfl(counts, long)),
  case("count0", "poisson", "log", "hurdle", pscl::hurdle(counts, long)),
  case("count0", "negative-binomial", "log", "inflated", pscl::zeroinfl(counts, long, dist = "negbin")),
  case("count0", "negative-binomial", "log", "hurdle", pscl::hurdle(counts, long, dist = "negbin")),
  case("amount", "gamma", "log", peer = tmb(amount ~ offset(log(hours)), Gamma("log"))),
  case("amount0", "gamma", "log", "hurdle"),
  case("amount0", "lognormal", "identity", "hurdle"),
  case("amount0", "tweedie", "log", peer = tmb(amount0 ~ offset(log(hours)), glmmTMB::tweedie()))
)
for (link in c("logit", "probit", "cloglog")) cases <- c(cases, list(
  case("sick", "bernoulli", link, peer = glm(sick ~ x + offset(shift), binomial(link), long)),
  case("hits0", "binomial", link, "inflated"),
  case("hits", "beta-binomial", link, peer = tmb(cbind(hits, trials - hits) ~ 1, glmmTMB::betabinomial(link))),
  case("hits0", "beta-binomial", link, "inflated"),
  case("share", "beta", link, peer = tmb(share ~ 1, glmmTMB::beta_family(link))),
  case("share0", "beta", link, "hurdle"),
  case("grade", "ordinal", link, peer = ordinal::clm(factor(grade) ~ x + offset(shift), data = long, link = link))
))
jsonlite::write_json(list(data = d, cases = cases), "test/reference/families.json", dataframe = "columns", auto_unbox = TRUE, digits = 10, na = "null")
