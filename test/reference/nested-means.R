# Writes nested-means.json, from emmeans on a simulated table: Rscript test/reference/nested-means.R
library(emmeans)
set.seed(9)
plots <- data.frame(
  region = rep(c("north", "south"), c(4, 6)), site = c("a", "a", "a", "b", "c", "c", "d", "e", "e", "e"),
  number = c("1", "1", "1", "2", "1", "1", "2", "3", "3", "3"), plot = paste0("p", 0:9)
)
d <- plots[rep(1:10, c(4, 6, 5, 4, 7, 4, 5, 6, 4, 5)), ]
rownames(d) <- NULL
d$gear <- rep(c("net", "trap"), 25)
d$y <- rpois(50, exp(2 + rnorm(10, 0, 0.4)[factor(d$plot)]))
means <- function(formula, by) {
  fit <- glm(as.formula(formula), poisson, d, control = list(epsilon = 1e-10))
  found <- summary(emmeans(fit, by), type = "response")
  list(formula = formula, by = by, estimate = found$rate, stdError = found$SE)
}
cases <- list(
  means("y ~ region / site", "region"), means("y ~ region + site", "region"), means("y ~ region / number", "region"),
  means("y ~ region / site", "site"), means("y ~ region / site / plot", "region"),
  means("y ~ region + site + plot + gear", "gear"), means("y ~ gear * (region / site)", "gear")
)
writeLines(jsonlite::toJSON(list(data = as.list(d), cases = cases), digits = 10, auto_unbox = TRUE), "test/reference/nested-means.json")
