// A click on a column's heading sorts its table; another click reverses the order. Empty cells stay last.
"use strict";
document.querySelectorAll("th").forEach((heading) => {
  const sort = () => {
    const body = heading.closest("table").tBodies[0];
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    const words = new Intl.Collator(undefined, { numeric: true });
    const numbers = heading.classList.contains("number");
    const compare = (a, b) => (numbers && parseFloat(a) - parseFloat(b)) || words.compare(a, b);
    const key = (cell) => cell.dataset.value ?? cell.textContent;
    const rows = Array.from(body.rows, (row) => [key(row.cells[heading.cellIndex]), row]);
    rows.sort(([a], [b]) => !a - !b || sign * compare(a, b));
    for (const other of heading.parentNode.children) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    for (const [, row] of rows) body.append(row);
  };
  heading.tabIndex = 0;
  heading.addEventListener("click", sort);
  heading.addEventListener("keydown", (event) => event.key === "Enter" && sort());
});
