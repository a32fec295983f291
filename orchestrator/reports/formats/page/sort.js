// A click on a heading sorts by its column, and another reverses. Missing values stay last.
const collator = new Intl.Collator(undefined, { numeric: true });

function order(a, b, sign) {
  if (a.classList.contains("text")) return sign * collator.compare(a.textContent, b.textContent);
  const [x, y] = [a.dataset.number, b.dataset.number];
  if (x === undefined || y === undefined) return (x === undefined) - (y === undefined);
  return sign * (Number(x) - Number(y));
}

for (const table of document.querySelectorAll("table.sortable")) {
  const headings = [...table.tHead.lastElementChild.cells];
  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of headings) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const body = table.tBodies[0];
    body.append(...[...body.rows].sort((a, b) => order(a.cells[column], b.cells[column], sign)));
  }));
}
