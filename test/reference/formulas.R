# Seeded formulas, with R's names for the columns of each design. A column is kept as one weighted sum over the training
# rows, and one over new rows. Run from this folder: Rscript formulas.R
library(splines)
set.seed(11)
draw <- function(n, spread) data.frame(
  x = round(runif(n, 1 / spread, 3 * spread), 2), z = round(rnorm(n, 0, spread), 2), `w t` = round(runif(n, 1, 2), 2),
  k = sample(c(2, 5, 10), n, TRUE), a = sample(c("p", "q", "r"), n, TRUE), b = sample(c("u", "v"), n, TRUE),
  on = sample(c(TRUE, FALSE), n, TRUE), y = round(rnorm(n), 2), check.names = FALSE)
training <- draw(60, 1)
fresh <- draw(5, 2)

plain <- c("x", "z", "`w t`", "a", "b", "on", "factor(k)")
calls <- c("log(x)", "log(x+1)", "log(x,2)", "log1p(x)", "log2(x)", "log10(`w t`)", "exp(-z/2)", "sqrt(x)", "abs(z)",
  "I(x^2)", "I(-z^2+x*2)", "I((x-z)/k)", "I(x^-.5)", "I(z>0)", "I(a=='q')", "I(x<=2&!on)", "I(k!=5|z>=1)", "I(x*1e-4)",
  "scale(z)", "scale(log(x))", "scale(x,scale=FALSE)", "scale(x,FALSE)", "I(scale(z)^2)", "poly(x,2)", "poly(z,degree=3)",
  "poly(degree=2,x=log(x))", "poly(z,1)", "poly(x,2,raw=TRUE)", "poly(scale(z),2)", "ns(x,3)", "ns(z,df=2)", "ns(x,1)",
  "ns(sqrt(x),df=4)", "factor(b)", "factor(z>0)")
variable <- function() sample(if (runif(1) < 0.6) plain else calls, 1)
side <- function(depth) {
  if (depth == 0 || runif(1) < 0.15) return(variable())
  operator <- sample(c("+", "-", "*", ":", "/", "^", "%in%"), 1, prob = c(5, 1.5, 3, 3, 2, 1, 0.5))
  if (operator == "^") return(sprintf("(%s + %s)^%d", side(depth - 1), variable(), sample(2:3, 1)))
  sprintf(if (runif(1) < 0.5) "(%s %s %s)" else "%s %s %s", side(depth - 1), operator, side(depth - 1))
}
texts <- c(calls, ".", ". - a", "0 + .", "(. - a - k - on)^2", "a*b - a", "a*b - a:b", "x:x", "a:b", "0 + x:a + b", "0 + x:a + z:b", "1", "0 + a + 1",
  replicate(330, sprintf(sample(c("%s", "0 + %s", "%s - 1", "-1 + %s"), 1, prob = c(6, 2, 1, 1)), side(sample(1:3, 1, prob = c(2, 5, 1))))))

# R learns again from new rows for a scale() inside another call, so those are given the training rows' values.
learnt <- function(x, ...) if (length(x) == nrow(training)) base::scale(x, ...) else (x - mean(training$z)) / sd(training$z)
digest <- function(design) I(unname(signif(colSums(design * cos(seq_len(nrow(design)))), 11)))
cases <- lapply(paste("y ~", unique(texts)), function(text) {
  frame <- model.frame(as.formula(text), training)
  terms <- terms(frame)
  design <- model.matrix(terms, frame)
  if (ncol(design) == 0 || ncol(design) > 24) return(NULL)
  attr(terms, "predvars") <- str2lang(gsub("(I|poly)\\(scale\\(", "\\1(learnt(", deparse1(attr(terms, "predvars"))))
  new <- model.matrix(terms, model.frame(terms, fresh, xlev = .getXlevels(terms, frame)))
  beta <- qr.coef(qr(design), training$y)
  list(formula = text, names = I(colnames(design)), training = digest(design), fresh = digest(new),
    predicted = if (!anyNA(beta) && kappa(design) < 1e6) signif(unname(drop(new %*% beta)), 10) else NA)
})
json <- function(value) jsonlite::toJSON(value, auto_unbox = TRUE, digits = NA, dataframe = "columns")
writeLines(c(sprintf('{"training":%s,\n"fresh":%s,\n"cases":[', json(training), json(fresh)),
  paste(sapply(Filter(Negate(is.null), cases), json), collapse = ",\n"), "]}"), "formulas.json")
