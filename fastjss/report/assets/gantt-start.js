// Makes a chart of each schedule on the page. The classes for side constraints are there only if one needs them.
"use strict";

for (const section of document.querySelectorAll(".gantt")) {
  const data = JSON.parse(section.querySelector("script").textContent);
  section.chart = data.side ? new SideChart(section, new SidePlan(data)) : new Chart(section, new Plan(data));
}
