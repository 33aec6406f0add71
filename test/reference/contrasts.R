# Writes contrasts.json, from emmeans, car, lmerTest and ptukey on the table of reading.json: Rscript test/reference/contrasts.R
library(emmeans)
d <- as.data.frame(jsonlite::fromJSON("test/reference/reading.json")$data)
d$g <- paste0("g", rank(d$size, ties.method = "first") %/% 45 * 3 + seq_len(nrow(d)) %% 5)
rows <- function(made, adjust) {
  p <- as.data.frame(summary(made, adjust = adjust))
  limits <- as.data.frame(confint(made, adjust = "none"))
  data.frame(estimate = p$estimate, stdError = p$SE, lower = limits[[ncol(limits) - 1]], upper = limits[[ncol(limits)]], pValue = p$p.value)
}
slopes <- function(made) setNames(as.data.frame(made)[c(2, 3, 5, 6)], c("estimate", "stdError", "lower", "upper"))
three <- function(fit, ...) {
  table <- car::Anova(fit, type = 3, ...)
  table <- table[!rownames(table) %in% c("(Intercept)", "Residuals"), ]
  data.frame(statistic = table[[ncol(table) - 1]], pValue = table[[ncol(table)]], row.names = NULL)
}
options(contrasts = c("contr.sum", "contr.poly"))
tight <- glm.control(1e-13)
counts <- glm(count ~ a * b + a * log(x), poisson, d, control = tight)
sizes <- lm(size ~ a * b + a * x, d)
mixed <- lmerTest::lmer(size ~ a * b + a * x + (1 | g), d, REML = TRUE)
dead <- glm(cbind(dead, trials - dead) ~ a * b + x, binomial, d, control = tight)
overRows <- sapply(c("bay", "cove"), function(level) {
  X <- model.matrix(delete.response(terms(dead)), transform(d, a = factor(level, sort(unique(d$a)))))
  p <- plogis(drop(X %*% coef(dead)))
  c(qlogis(mean(p)), colMeans(p * (1 - p) * X) / (mean(p) * (1 - mean(p))))
})
gap <- overRows[, 2] - overRows[, 1]
range <- expand.grid(q = c(0.5, 3, 5), count = c(3, 8, 40), df = c(3, 12, 150, 1e10))
range$tail <- with(range, ptukey(q, count, df, lower.tail = FALSE))
writeLines(jsonlite::toJSON(list(
  g = d$g, range = range,
  versus = rows(contrast(emmeans(counts, ~ a | b), "trt.vs.ctrl", ref = 2), "holm"),
  chosen = rows(contrast(emmeans(counts, ~a), list(one = c(1, -0.5, -0.5), two = c(0, 1, -1))), "none"),
  tukey = rows(pairs(emmeans(sizes, ~ a | b)), "tukey"),
  mixedTukey = rows(pairs(emmeans(mixed, ~ a | b, lmer.df = "satterthwaite")), "tukey"),
  trend = slopes(emtrends(counts, ~a, "x", delta.var = 1e-6)),
  mixedTrend = slopes(emtrends(mixed, ~a, "x", lmer.df = "satterthwaite")),
  overRows = list(estimate = gap[[1]], stdError = sqrt(drop(gap[-1] %*% vcov(dead) %*% gap[-1])), ratio = exp(gap[[1]])),
  three = list(
    sizes = three(sizes), counts = three(counts, test.statistic = "Wald"), nested = three(lm(size ~ a / b, d)),
    mixed = data.frame(statistic = anova(mixed, type = 3)$`F value`)
  )
), digits = 10, auto_unbox = TRUE), "test/reference/contrasts.json")
