# Writes satterthwaite.json, from lmerTest and emmeans on a simulated split plot: Rscript test/reference/satterthwaite.R
library(lmerTest)
set.seed(23)
d <- expand.grid(sub = c("u", "v", "w"), copy = 1:2, plot = sprintf("p%d", 1:9), stringsAsFactors = FALSE)
d$treatment <- c("a", "b", "c")[1 + as.integer(factor(d$plot)) %% 3]
d$x <- round(rnorm(nrow(d)), 2)
plot <- as.integer(factor(d$plot))
d$y <- round(rnorm(9)[plot] + d$x * (1 + 0.8 * rnorm(9)[plot]) + (d$treatment == "b") + rnorm(nrow(d), sd = 0.6), 2)
d <- d[-c(1, 2, 8, 9, 10, 23, 40), ]
read <- function(formula, reml) {
  fit <- lmer(formula, d, REML = reml, control = lmerControl("bobyqa"))
  terms <- anova(fit, type = 2)
  grid <- suppressMessages(emmeans::emmeans(fit, "treatment", lmer.df = "satterthwaite"))
  pairs <- as.data.frame(pairs(grid, adjust = "holm"))
  means <- as.data.frame(grid)
  row <- contest1D(fit, as.numeric(names(fixef(fit)) == "(Intercept)") + 2 * (names(fixef(fit)) == "x"), confint = TRUE)
  list(
    formula = deparse1(formula), reml = reml,
    terms = list(statistic = terms$`F value`, residualDf = terms$DenDF, pValue = terms$`Pr(>F)`),
    means = list(df = means$df, lower = means$lower.CL), contrasts = list(df = pairs$df, pValue = pairs$p.value),
    coefficients = unname(coef(summary(fit))[, "df"]), upper = row$upper
  )
}
jsonlite::write_json(list(data = d, fits = list(
  read(y ~ x + treatment * sub + (1 | plot), TRUE),
  read(y ~ x + treatment + sub + (x | plot), TRUE),
  read(y ~ x + treatment + sub + (1 | plot), FALSE)
)), "test/reference/satterthwaite.json", digits = 8, auto_unbox = TRUE, dataframe = "columns")
