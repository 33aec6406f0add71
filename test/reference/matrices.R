# Writes matrices.json: Rscript test/reference/matrices.R
set.seed(2)
x <- round(matrix(rnorm(35), 7) %*% matrix(runif(25), 5) + 100, 2)
weights <- c(2, 1, 0, 5, 3, 1, 4)
spd <- round(cov(x) + diag(5), 3)
indefinite <- matrix(round(runif(25, -1, 1), 2), 5)
indefinite[upper.tri(indefinite)] <- t(indefinite)[upper.tri(indefinite)]
diag(indefinite) <- 1
nearest <- function(corr) {
  as.matrix(Matrix::nearPD(indefinite, corr = corr, do2eigen = FALSE, conv.tol = 1e-14, eig.tol = 1e-14, maxit = 1e4)$mat)
}
jsonlite::write_json(digits = NA, path = "test/reference/matrices.json", list(
  x = x, weights = weights, mean = cov.wt(x, weights)$center,
  none = cov.wt(x, weights, method = "ML")$cov,
  reliability = cov.wt(x, weights)$cov,
  frequency = cov(x[rep(1:7, weights), ]),
  spd = spd, factor = t(chol(spd)),
  indefinite = indefinite, nearest = nearest(FALSE), nearestCorrelation = nearest(TRUE)
))
