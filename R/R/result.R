# The result of a filter. Only the report and a new level need Python again.

receive_result <- function(sent, kind, named) {
  table <- list2DF(sent$table)
  names <- if (named) table$feature
  by_feature <- lapply(c(sent$by_feature, list(groups = as.integer(sent$groups))), stats::setNames, names)
  if (!is.null(sent$statistics)) by_feature$statistics <- `colnames<-`(sent$statistics, names)
  structure(
    c(list(selected = which(stats::setNames(table$selected, names)),
           selected_groups = as.character(sent$selected_groups)),
      by_feature, sent$settings,
      list(procedure = kind, rows = as.integer(sent$rows), table = table, notices = as.character(sent$notices),
           diagnostics = if (!is.null(sent$diagnostics)) receive_diagnostics(sent$diagnostics, names),
           versions = unlist(sent$versions))),
    text = sent$text, ranking = as.integer(sent$ranking), python = sent$python, class = "bkf_result"
  )
}

check_result <- function(result) {
  if (!inherits(result, "bkf_result")) refuse("result must come from a filter, such as binary.filter.")
  attr(result, "python")
}

reselect <- function(result, fdr) {
  sent <- call_python("reselect", python = check_result(result), fdr = fdr)
  receive_result(sent, result$procedure, named = !is.null(names(result$groups)))
}

write_report <- function(result, file) {
  call_python("report", python = check_result(result), path = path.expand(file))
  invisible(file)
}

print.bkf_result <- function(x, ...) {
  writeLines(attr(x, "text"))
  invisible(x)
}

as.data.frame.bkf_result <- function(x, row.names = NULL, optional = FALSE, ...) {
  as.data.frame(x$table, row.names = row.names)
}

summary.bkf_result <- function(object, ...) {
  structure(list(text = attr(object, "text"), table = object$table[attr(object, "ranking"), ],
                 diagnostics = object$diagnostics, versions = object$versions), class = "summary.bkf_result")
}

print.summary.bkf_result <- function(x, n = 5, ...) {
  writeLines(x$text)
  others <- utils::head(x$table[!x$table$selected, seq_len(match("selected", names(x$table)) - 1)], n)
  if (nrow(others)) {
    cat("\nThe nearest that were not selected:\n")
    print(others, digits = 3, row.names = FALSE)
  }
  if (!is.null(x$diagnostics)) {
    cat("\n")
    print(x$diagnostics)
  }
  cat("", strwrap(paste(names(x$versions), x$versions, collapse = ", ")), sep = "\n")
  invisible(x)
}

plot.bkf_result <- function(x, type = c("selection", "effects"), n = 30, ...) {
  ranked <- summary(x)$table
  margins <- graphics::par("mar")
  on.exit(graphics::par(mar = margins))
  if (match.arg(type) == "effects") {
    shown <- utils::head(ranked[!is.na(ranked$effect), ], n)
    if (!nrow(shown)) refuse("Nothing was selected, so there are no effects to plot.")
    is_ratio <- grepl("ratio", x$effect_scale)
    ends <- c(shown$effect_low, shown$effect_high, shown$effect, is_ratio)
    rows <- plot_rows(shown$effect, shown$feature, TRUE, is_ratio, list(...),
                      xlab = x$effect_scale, xlim = range(ends, finite = TRUE), log = if (is_ratio) "x" else "")
    graphics::segments(shown$effect_low, rows, shown$effect_high, rows)
  } else {
    shown <- utils::head(ranked[!duplicated(x$groups[attr(x, "ranking")]), ], n)
    value <- switch(x$procedure, binary = shown$statistic, stable = shown$frequency,
                    conditional = -log10(pmax(shown$p_value, .Machine$double.xmin)))
    label <- switch(x$procedure, binary = "W", stable = "share of draws that selected it", conditional = "-log10 p")
    line <- if (x$procedure == "binary") x$threshold else NA
    plot_rows(value, shown$group, shown$selected, line, list(...),
              xlab = label, xlim = range(value, 0, line, finite = TRUE))
  }
  invisible(x)
}

# A dot for each name, from the top down, and filled if selected. The user's settings go before those in the dots.
plot_rows <- function(value, names, selected, line, settings, ...) {
  rows <- rev(seq_along(value))
  names <- ifelse(nchar(names) > 30, paste0(substr(names, 1, 27), "..."), names)
  margins <- graphics::par("mai")
  margins[2] <- max(graphics::strwidth(names, "inches", cex = 0.8)) + 0.4
  graphics::par(mai = margins)
  defaults <- list(value, rows, yaxt = "n", ylab = "", ylim = c(0.5, length(rows) + 0.5),
                   pch = ifelse(selected, 19, 1), ...)
  do.call(graphics::plot, utils::modifyList(defaults, settings))
  graphics::mtext(names, 2, line = 0.5, at = rows, las = 1, cex = 0.8 * graphics::par("cex"))
  if (is.finite(line)) graphics::abline(v = line, lty = 2)
  rows
}
