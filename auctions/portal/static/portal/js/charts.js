// Draws each `data-chart` table. The table stays, as the same figures in words.
const HEIGHT = 190;
const FONT = "11px Inter, sans-serif";
const plots = [];

// A canvas cannot read the theme's variables, so each is resolved when it is used.
const colour = (name) => () => {
  const probe = document.body.appendChild(document.createElement("i"));
  probe.style.color = `var(--${name})`;
  const { color } = getComputedStyle(probe);
  probe.remove();
  return color;
};

const number = ({ textContent }) => (textContent ? Number(textContent.replace("−", "-").replaceAll(",", "")) : null);

function series(heading, rows) {
  const { drawnAs } = heading.dataset;
  const ink = colour(heading.dataset.colour);
  const dotted = drawnAs === "points";
  return {
    label: heading.textContent,
    stroke: ink,
    width: 2,
    spanGaps: true,
    dash: drawnAs === "dashes" ? [6, 4] : [],
    points: { show: dotted || rows.length < 16, size: dotted ? 7 : 5, fill: ink },
    value: (plot, value, column, row) => rows[row]?.cells[heading.cellIndex].textContent ?? "",
    ...(dotted && { paths: () => null }),
  };
}

function draw(table) {
  const box = table.closest(".card").querySelector(".canvas");
  const [across, ...headings] = table.tHead.rows[0].cells;
  const drawn = headings.filter(({ dataset }) => dataset.drawnAs !== "note");
  const rows = [...table.tBodies[0].rows];
  const timed = "timed" in table.dataset;
  const axis = { font: FONT, stroke: colour("muted"), grid: { stroke: colour("line"), width: 1 }, ticks: { show: false } };
  const when = (seconds, options) => new Date(seconds * 1000).toLocaleString("en-GB", { timeZone: "UTC", ...options });
  const times = (plot, ticks, index, space, step) =>
    ticks.map((at) => when(at, step < 86400 ? { timeStyle: step < 60 ? "medium" : "short" } : { dateStyle: "medium" }));
  // One point alone would otherwise get an axis of years.
  const range = (plot, from, to) => {
    const [low, high] = rows.length > 1 ? [from, to] : [plot.data[0][0], plot.data[0][0]];
    const margin = (high - low) / 30 || (timed ? 3 * 86400 : 1);
    return [low - margin, high + margin];
  };
  const options = {
    width: box.clientWidth,
    height: HEIGHT,
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "UTC"),
    legend: { markers: { stroke: (plot, column) => `var(--${drawn[column - 1].dataset.colour})` } },
    scales: { x: { time: timed, range } },
    axes: [
      { ...axis, size: 24, ...(timed && { space: 90, values: times }) },
      { ...axis, size: 64, values: (plot, ticks) => ticks.map((at) => at.toLocaleString("en-GB", { maximumFractionDigits: 8 })) },
    ],
    series: [
      { label: across.textContent, value: (plot, value, column, row) => rows[row]?.cells[0].textContent ?? "" },
      ...drawn.map((heading) => series(heading, rows)),
    ],
  };
  const columns = drawn.map(({ cellIndex }) => rows.map(({ cells }) => number(cells[cellIndex])));
  const plot = new uPlot(options, [rows.map(({ dataset }) => Number(dataset.at)), ...columns], box);
  new ResizeObserver(() => plot.setSize({ width: box.clientWidth, height: HEIGHT })).observe(box);
  plots.push(plot);
}

const redraw = () => plots.forEach((plot) => plot.redraw(false, true));

document.querySelectorAll("[data-chart]").forEach(draw);
new MutationObserver(redraw).observe(document.documentElement, { attributeFilter: ["data-theme"] });
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
