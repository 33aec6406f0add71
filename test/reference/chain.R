# Writes chain.json, by fitting every order with R's glm: Rscript test/reference/chain.R
orders_of <- function(names) {
  if (length(names) < 2) return(list(names))
  do.call(c, lapply(seq_along(names), function(i) lapply(orders_of(names[-i]), function(rest) c(names[i], rest))))
}

case <- function(data, responses, predictors, exposure) {
  regress <- function(response, terms) {
    formula <- reformulate(c(terms, sprintf("offset(log(%s))", exposure)), response)
    suppressWarnings(glm(formula, poisson, data, epsilon = 1e-14, maxit = 100))
  }
  chain <- function(order, terms = predictors) lapply(seq_along(order), function(k) regress(order[k], c(terms, order[seq_len(k - 1)])))
  total <- function(fits) sum(sapply(fits, deviance))
  orders <- orders_of(responses)
  deviances <- sapply(orders, function(order) total(chain(order)))
  ranks <- order(deviances)

  greedy <- character()
  while (length(greedy) < length(responses)) {
    left <- setdiff(responses, greedy)
    greedy <- c(greedy, left[which.min(sapply(left, function(name) total(chain(c(greedy, name)))))])
    for (k in rev(seq_along(greedy)[-1])) {
      moved <- replace(greedy, c(k - 1, k), greedy[c(k, k - 1)])
      if (total(chain(moved)) >= total(chain(greedy))) break
      greedy <- moved
    }
  }

  fits <- chain(responses)
  full <- total(fits)
  dependent <- total(chain(responses, NULL))
  independent <- total(lapply(responses, regress, NULL))
  last <- predict(fits[[length(fits)]], data[1:2, ], se.fit = TRUE)
  list(
    options = list(responses = responses, predictors = I(predictors), exposure = exposure),
    estimates = unname(unlist(lapply(fits, coef))), stdErrors = unname(unlist(lapply(fits, function(fit) sqrt(diag(vcov(fit)))))),
    logLik = sum(sapply(fits, logLik)), aic = sum(sapply(fits, AIC)), deviance = full,
    rmse = sqrt(mean(sapply(fits, residuals, "response")^2)),
    rSquared = list(
      overall = 1 - full / independent, dependence = 1 - dependent / independent,
      predictors = (dependent - full) / independent, relative = 1 - full / dependent
    ),
    link = unname(last$fit), linkError = unname(last$se.fit),
    greedy = greedy, ranked = orders[ranks[1:6]], rankedDeviances = deviances[ranks[1:6]],
    mean = mean(deviances), greatest = max(deviances)
  )
}

seatbelts <- case(read.csv("examples/data/seatbelts.csv"), c("DriversKilled", "front", "rear", "VanKilled"), c("law", "PetrolPrice"), "kms")

# Five species that share a hidden factor, two of them so rare that their regressions are separated.
set.seed(11)
n <- 30
sparse <- data.frame(x = round(rnorm(n), 2), effort = sample(1:3, n, TRUE))
hidden <- rnorm(n)
for (j in 1:5) sparse[[letters[j]]] <- rpois(n, sparse$effort * exp(c(1.5, -1, 0, -3.5, -3)[j] + c(1, -1, 1, 1, -1)[j] * hidden + sparse$x / 2))

jsonlite::write_json(path = "test/reference/chain.json", digits = NA, auto_unbox = TRUE, dataframe = "columns", list(
  seatbelts = seatbelts, sparse = c(list(data = sparse), case(sparse, letters[1:5], "x", "effort"))
))
