# The peers' side of the benchmark: Rscript peers.R JOB ARGUMENTS. Each uses its package's defaults.
arguments <- commandArgs(trailingOnly = TRUE)
set.seed(1)

# The life history of billfish.toml.
asem <- function(draws) {
  for (draw in seq_len(as.integer(draws))) {
    SPMpriors::asem(Loo = 260, K = 0.14, t0 = -1.5, aW = 5e-6, bW = 3.19, Lm = 156, dLm = 12,
                    tmax = 20, h = runif(1, 0.6, 0.8), M = rlnorm(1, log(0.2), 0.2),
                    Lc = 125, dLc = 12)
  }
}

# The model of the swordfish stock file. The chains are saved, in order, to count their worth.
jabba <- function(folder, chains_file) {
  keep <- quote(assign("chains", returnValue()$BUGSoutput$sims.array, envir = globalenv()))
  trace("jags", exit = keep, where = asNamespace("R2jags"), print = FALSE)
  table <- function(name) read.csv(file.path(folder, name))
  catch <- table("catch.csv")
  input <- JABBA::build_jabba(
    catch, table("cpue.csv"), table("se.csv"), model.type = "Pella", BmsyK = 0.4,
    add.catch.CV = FALSE, r.prior = c(0.42, 0.37), K.prior = c(200000, 0.95),
    psi.prior = c(0.95, 0.1), fixed.obsE = 0.2, verbose = FALSE
  )
  JABBA::fit_jabba(input, verbose = FALSE, output.dir = tempdir(), jagsdir = tempdir())
  names <- c("K", "r", "MSY", "sigma2", sprintf(c("BtoBmsy[%d]", "HtoHmsy[%d]"), nrow(catch)))
  rows <- lapply(seq_len(dim(chains)[2]), function(i) cbind(chain = i, chains[, i, names]))
  write.csv(do.call(rbind, rows), chains_file, row.names = FALSE)
}

spict <- function(folder) {
  suppressMessages(library(spict))
  data <- read.csv(file.path(folder, "table.csv"))
  fit <- fit.spict(list(obsC = data$catch, timeC = data$year, obsI = data$cpue, timeI = data$year))
  stopifnot(fit$opt$convergence == 0)
}

invisible(do.call(arguments[1], as.list(arguments[-1])))
