// Explains the job that is selected in the chart. Names reach the page only as text.
"use strict";
{
  const section = document.getElementById("why");
  const { answers, late } = JSON.parse(section.querySelector("script").textContent);
  const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));

  const addTable = (parent, { columns, numeric, rows, note }) => {
    const box = add(parent, "div", { style: "min-width: 0" });
    const table = add(add(box, "div", { className: "scroll" }), "table");
    const addRow = (part, tag, cells) => {
      const row = add(part, "tr");
      cells.forEach((text, at) => add(row, tag, { textContent: text, className: numeric[at] ? "number" : "" }));
    };
    addRow(add(table, "thead", { style: "pointer-events: none" }), "th", columns);
    const body = add(table, "tbody");
    for (const cells of rows) addRow(body, "td", cells);
    if (note) add(box, "p", { className: "note", textContent: note });
  };

  document.addEventListener("jobselected", ({ detail: { job, name } }) => {
    const place = section.querySelector(".answer");
    place.replaceChildren();
    if (job < 0) return;
    const missing = `This page explains only the latest orders. For ${name}, use fastjss explain with --job.`;
    const { text, tables } = answers[job] ?? { text: missing, tables: [] };
    add(place, "p", { textContent: text, style: "white-space: pre-line; font-weight: 600" });
    const pair = add(place, "div", { className: "pair", style: "gap: 14px 40px" });
    for (const table of tables) addTable(pair, table);
  });

  const choices = section.querySelector(".choices");
  if (late.length) choices.textContent = "Click an order in the chart, or a late one here:";
  for (const [job, name] of late) {
    const button = add(choices, "button", { textContent: name, style: "margin: 2px 0 2px 6px" });
    button.addEventListener("click", () => document.querySelector(".gantt").chart.highlight(job));
  }
}
