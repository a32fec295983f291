// Zooming, pointing and searching.
const MOST_LISTED = 300;
const MOST_IN_A_TIP = 20;
const byId = (id) => document.getElementById(id);
const tip = byId("tip");
const orders = plan.batches.flatMap((batch) => batch.orders.map((order) => ({ order, batch })));
const shortest = plan.batches.reduce((least, batch) => Math.min(least, batch.end - batch.start), planEnd);
const counted = (number, one, many) => `${number.toLocaleString("en")} ${number === 1 ? one : many}`;

function add(parent, tag, text) {
  const element = parent.appendChild(document.createElement(tag));
  if (text !== undefined) element.textContent = text;
  return element;
}

function show(from, wanted) {
  const span = Math.min(planEnd, Math.max(shortest, wanted));
  view.from = Math.max(0, Math.min(from, planEnd - span));
  view.to = view.from + span;
  tip.hidden = true;
  draw();
}

// `share` says where the point is that stays in place: 0 at the left edge, and 1 at the right.
function zoom(factor, share = 0.5) {
  const span = view.to - view.from;
  const next = Math.max(shortest, span / factor);
  show(view.from + share * (span - next), next);
}

function move(share) {
  const span = view.to - view.from;
  show(view.from + share * span, span);
}

function goTo(batch) {
  const span = Math.min(view.to - view.from, 10 * (batch.end - batch.start));
  show((batch.start + batch.end - span) / 2, span);
  chart.scrollTop = laneTop(batch.machine) - LANE_GAP;
}

function shareAt(event) {
  const pixels = event.clientX - chart.getBoundingClientRect().left - LEFT;
  return Math.max(0, Math.min(1, pixels / chartWidth()));
}

function describe(batch, event) {
  tip.replaceChildren();
  const lane = plan.lanes[batch.machine - 1];
  const title = [`Batch ${batch.number} on machine ${lane.name}`, batch.family];
  add(add(tip, "p"), "strong", title.filter((part) => part !== null).join(": "));
  add(tip, "p", `${batch.from} to ${batch.to}`);
  if (batch.setup) add(tip, "p", `Set-up from ${batch.setupFrom}`);
  add(tip, "p", `${Math.round(100 * batch.fill)}% full: ${batch.load} of ${lane.capacity}`);
  const table = add(tip, "table");
  const lateFirst = [...batch.orders].sort((left, right) => !left.late - !right.late);
  for (const order of lateFirst.slice(0, MOST_IN_A_TIP)) {
    const row = add(table, "tr");
    row.className = order.late ? "late" : "";
    const cells = [order.name, order.size, order.due && `due ${order.due}`];
    for (const cell of [...cells, order.late && `${order.late} late`]) add(row, "td", cell);
  }
  const more = batch.orders.length - MOST_IN_A_TIP;
  if (more > 0) add(tip, "p", `and ${more} more`);
  tip.style.left = tip.style.top = 0;  // so that it has its full size
  tip.hidden = false;
  const beside = (at, size, room) => Math.max(0, at + 16 + size < room ? at + 16 : at - 16 - size);
  const left = beside(event.clientX, tip.offsetWidth, innerWidth - 16);
  tip.style.top = `${beside(event.clientY, tip.offsetHeight, innerHeight)}px`;
  tip.style.left = `${left}px`;
}

function list(entries) {
  const body = byId("orders").tBodies[0];
  body.replaceChildren();
  for (const { order, batch } of entries.slice(0, MOST_LISTED)) {
    const row = add(body, "tr");
    row.className = order.late ? "late" : "";
    add(add(row, "td"), "button", order.name).addEventListener("click", () => {
      view.found = new Set([batch]);
      goTo(batch);
      chart.scrollIntoView({ block: "nearest" });
    });
    const cells = [plan.lanes[batch.machine - 1].name, batch.number, batch.from, batch.to, order.size];
    for (const cell of plan.hasDues ? [...cells, order.due, order.late] : cells) add(row, "td", cell);
  }
  const more = entries.length - MOST_LISTED;
  byId("more").textContent = more > 0 ? `And ${more.toLocaleString("en")} more: search for one.` : "";
}

function search() {
  const wanted = byId("search").value.trim().toLowerCase();
  const onlyLate = byId("only-late").checked;
  const isExact = ({ order }) => order.name.toLowerCase() === wanted;
  const fits = ({ order }) => order.name.toLowerCase().includes(wanted) && (order.late || !onlyLate);
  const found = orders.filter(fits);
  found.sort((left, right) => isExact(right) - isExact(left) || left.batch.start - right.batch.start);
  view.found = wanted || onlyLate ? new Set(found.map(({ batch }) => batch)) : null;
  byId("found").textContent = view.found ? `${counted(found.length, "order", "orders")} found` : "";
  list(found);
  if (wanted && found.length && (view.found.size === 1 || isExact(found[0]))) goTo(found[0].batch);
  else show(0, planEnd);
}

function introduce() {
  const late = orders.filter(({ order }) => order.late).length;
  const last = plan.batches.find((batch) => batch.end === planEnd);
  const work = `${counted(orders.length, "order", "orders")} in ${counted(plan.batches.length, "batch", "batches")}`;
  const lateness = plan.hasDues ? ` ${counted(late, "order is", "orders are")} late.` : "";
  byId("figures").textContent = `${work}. The last batch ends at ${last.to}.${lateness}`;
  byId("only-late-label").hidden = !plan.hasDues;
  const head = add(byId("orders").tHead, "tr");
  const names = ["Order", "Machine", "Batch", "Start", "End", "Size"];
  for (const name of plan.hasDues ? [...names, "Due", "Late by"] : names) add(head, "th", name);
  const entry = (text) => {
    const item = add(byId("key"), "li");
    const swatch = add(item, "span");
    item.append(text);
    return swatch;
  };
  // Where colours repeat, only the names above the batches tell.
  if (plan.families.length <= plan.fills.length) {
    for (const family of plan.families) entry(family).style.background = fillOf({ family });
  }
  if (plan.lanes.some((lane) => lane.closed.length)) entry("closed").className = "closed";
  if (plan.batches.some((batch) => batch.setup)) entry("set-up").className = "setup";
  if (late) entry("late order").className = "late-key";
}

let draggedFrom = null;
chart.addEventListener("pointerdown", (event) => { draggedFrom = event.clientX; });
addEventListener("pointerup", () => { draggedFrom = null; });
addEventListener("pointercancel", () => { draggedFrom = null; });
chart.addEventListener("pointerleave", () => { tip.hidden = true; });
chart.addEventListener("pointermove", (event) => {
  if (draggedFrom !== null) {
    move((draggedFrom - event.clientX) / chartWidth());
    draggedFrom = event.clientX;
  } else {
    point(event);
  }
});
chart.addEventListener("click", point);  // a finger cannot hover

function point(event) {
  const group = event.target.closest(".batch");
  if (group) describe(plan.batches[group.dataset.batch], event);
  else tip.hidden = true;
}

chart.addEventListener("dblclick", (event) => zoom(2.5, shareAt(event)));
chart.addEventListener("wheel", (event) => {
  if (event.ctrlKey || event.metaKey) zoom(event.deltaY < 0 ? 1.25 : 0.8, shareAt(event));
  else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) move(event.deltaX / chartWidth());
  else return;
  event.preventDefault();
}, { passive: false });
chart.addEventListener("keydown", (event) => {
  const actions = {
    ArrowLeft: () => move(-0.2),
    ArrowRight: () => move(0.2),
    "+": () => zoom(2),
    "-": () => zoom(0.5),
  };
  actions[event.key]?.();
});
byId("zoom-in").addEventListener("click", () => zoom(2));
byId("zoom-out").addEventListener("click", () => zoom(0.5));
byId("zoom-fit").addEventListener("click", () => show(0, planEnd));
byId("search").addEventListener("input", search);
byId("only-late").addEventListener("change", search);
addEventListener("resize", draw);
introduce();
search();
