"use strict";

const PRINTED_WIDTH = 680; // pixels that fit both A4 and Letter inside the page's margins
const NARROW = 480;
const LEGEND_LINE = 30; // the height that a chart allows for its legend
const plots = [];

for (const source of document.querySelectorAll("script[data-plot]")) {
  const { data, layout } = JSON.parse(source.textContent);
  const plot = document.getElementById(source.dataset.plot);
  // On a touch screen a drag should scroll the page, not zoom the plot.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  plot.dataset.height = layout.height;
  layout.legend = { ...layout.legend, font: { size: legendSize(plot.clientWidth) } };
  Plotly.newPlot(plot, data, { ...layout, width: plot.clientWidth }, { displayModeBar: false });
  makeRoomForLegend(plot);
  plots.push(plot);
}

function legendSize(width) {
  return width < NARROW ? 11 : 13;
}

// A legend that wraps makes the figure taller, rather than squeezing the plot.
function makeRoomForLegend(plot) {
  const legend = Number(plot.querySelector(".legend .bg")?.getAttribute("height") ?? 0);
  const height = Number(plot.dataset.height) + Math.max(legend - LEGEND_LINE, 0);
  plot.style.height = `${height}px`;
  if (height !== plot.layout.height) Plotly.relayout(plot, { height });
}

function fitPlots(widthOf) {
  for (const plot of plots) {
    const width = widthOf(plot);
    if (!(width > 0) || width === plot.layout.width) continue;
    Plotly.relayout(plot, { width, "legend.font.size": legendSize(width) });
    makeRoomForLegend(plot);
  }
}

// Plotly draws at a fixed size, and printing gives no resize event.
let printing = false;
const fitToScreen = () => printing || fitPlots((plot) => plot.clientWidth);
addEventListener("resize", fitToScreen);
addEventListener("beforeprint", () => {
  printing = true;
  fitPlots((plot) => (plot.closest(".columns") ? PRINTED_WIDTH / 2 - 12 : PRINTED_WIDTH));
});
addEventListener("afterprint", () => {
  printing = false;
  requestAnimationFrame(fitToScreen);
});

function sortRows(table, heading) {
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const cellOf = (row) => row.cells[heading.cellIndex];
  const rows = [...table.tBodies[0].rows];
  const numeric = rows.some((row) => "value" in cellOf(row).dataset);
  rows.sort((first, second) => {
    const [a, b] = [cellOf(first), cellOf(second)];
    if (!numeric) return direction * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
    // Cells without a number go last in both directions.
    const missing = ("value" in b.dataset) - ("value" in a.dataset);
    return missing || direction * (a.dataset.value - b.dataset.value) || 0;
  });
  table.tBodies[0].append(...rows);
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
}

for (const heading of document.querySelectorAll("table.sortable th")) {
  heading.addEventListener("click", () => sortRows(heading.closest("table"), heading));
}
