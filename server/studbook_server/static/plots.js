// Drawing a figure, with its findings and warnings as plain text beside it.
import { element } from "./dom.js";

const CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  toImageButtonOptions: { format: "svg", filename: "studbook" },
};
const NOTHING = "There is nothing to draw yet.";
let library;

export function loadPlotly() {
  library ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    Object.assign(script, { src: document.documentElement.dataset.plotly, onload: resolve, onerror: reject });
    document.head.append(script);
  });
  return library;
}

export async function draw(holder, { data, layout }) {
  const { title, findings, warnings } = layout.meta;
  if (!holder.querySelector(".plot")) {
    const scroller = element("div", "scroller");
    scroller.append(element("div", "plot"));
    holder.replaceChildren(scroller, element("div", "remarks caption"));
  }
  const [scroller, remarks] = holder.children;
  remarks.replaceChildren(
    data.length ? element("p", "", [`${title}.`, ...findings].join(" ")) : element("p", "empty", NOTHING),
    ...warnings.map(remark),
  );
  scroller.hidden = !data.length;
  if (!data.length) return;
  const plot = scroller.firstChild;
  plot.classList.toggle("panels", "xaxis2" in layout);
  plot.style.height = `${layout.height}px`;
  plot.setAttribute("role", "figure");
  plot.setAttribute("aria-label", title);
  await loadPlotly();
  // While the question stays the same, so do the zoom and the hidden series.
  const font = { ...layout.font, color: getComputedStyle(holder).color };
  await Plotly.react(plot, data, { ...layout, font, uirevision: holder.dataset.figure }, CONFIG);
}

/** What a message has in backticks is code. */
function remark(text) {
  const paragraph = element("p", "remark");
  paragraph.append(...text.split(/`([^`]+)`/).map((part, place) => (place % 2 ? element("code", "", part) : part)));
  return paragraph;
}

document.addEventListener("themechange", () => {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) {
    Plotly.relayout(plot, { "font.color": getComputedStyle(plot).color });
  }
});
