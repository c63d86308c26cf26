# Ordinary block kriging by gstat, of the job in a folder. Prints the seconds that krige() alone took.
suppressMessages({library(sp); library(gstat)})
folder <- commandArgs(TRUE)[1]
job <- read.csv(file.path(folder, "job.csv"), colClasses = "numeric")
axes <- c("x", "y", "z")[seq_len(job$dimensions)]
table <- function(name, columns) {
  path <- file.path(folder, name)
  as.data.frame(matrix(readBin(path, "double", file.size(path) / 8), ncol = length(columns), byrow = TRUE,
                       dimnames = list(NULL, columns)))
}
samples <- table("samples", c(axes, "grade"))
centres <- table("centres", axes)
coordinates(samples) <- axes
coordinates(centres) <- axes
search <- if (job$most < nrow(samples)) list(nmin = 3, nmax = job$most, maxdist = job$radius) else list()
arguments <- list(grade ~ 1, samples, centres, model = vgm(job$partial_sill, "Sph", job$range, job$nugget),
                  block = table("points", axes), debug.level = 0)
seconds <- system.time(kriged <- do.call(krige, c(arguments, search)))[["elapsed"]]
writeBin(kriged$var1.pred, file.path(folder, "estimates"))
cat(seconds)
