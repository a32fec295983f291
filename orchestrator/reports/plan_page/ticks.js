// The marks on the time axis. Each has its time in the plan's unit, a label, and perhaps a day.
const MINUTE = 60;
const HOUR = 3600;
const DAY = 86400;
const CLOCK_STEPS = [
  1, 5, 15, 30, MINUTE, 5 * MINUTE, 15 * MINUTE, 30 * MINUTE,
  HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY,
];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const CLOCK_PIXELS = 52;  // that a label needs
const DAY_PIXELS = 112;
const NUMBER_PIXELS = 90;

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

function multiples(step, from, to) {
  const found = [];
  for (let index = Math.ceil(from / step); index * step <= to; index++) found.push(index * step);
  return found;
}

function numberTicks(from, to, pixels) {
  const step = roundStep((to - from) * NUMBER_PIXELS / pixels);
  const spelt = (time) => (time + 0).toLocaleString("en", { maximumFractionDigits: 9 });
  return multiples(step, from, to).map((time) => ({ time, label: spelt(time) }));
}

function clockText(seconds, step, calendar) {
  const text = new Date(seconds * 1000).toISOString().slice(11, step < MINUTE ? 19 : 16);
  if (calendar.hasDays) return text;
  const hours = Math.floor(seconds / HOUR) - 24 * Math.floor(calendar.originSeconds / DAY);
  return String(hours).padStart(2, "0") + text.slice(2);  // they go on past 24
}

function dayText(seconds) {
  const date = new Date(seconds * 1000);
  return `${WEEKDAYS[date.getUTCDay()]} ${date.toISOString().slice(0, 10)}`;
}

function calendarTicks(from, to, pixels, calendar) {
  const inSeconds = (time) => calendar.originSeconds + time * calendar.unitSeconds;
  const inUnits = (seconds) => (seconds - calendar.originSeconds) / calendar.unitSeconds;
  const first = inSeconds(from);
  const last = inSeconds(to);
  const perPixel = (last - first) / pixels;
  const dayStep = DAY * Math.max(1, roundStep(DAY_PIXELS * perPixel / DAY));
  const fits = (step) => step >= (step < MINUTE ? 1.4 : 1) * CLOCK_PIXELS * perPixel;
  const step = CLOCK_STEPS.find(fits) ?? dayStep;
  const ticks = multiples(step, first, last).map((seconds) => ({
    time: inUnits(seconds),
    label: clockText(seconds, step, calendar),
    day: calendar.hasDays && seconds % dayStep === 0 ? dayText(seconds) : undefined,
  }));
  const firstDay = ticks.find((tick) => tick.day);
  const hasRoom = !firstDay || inSeconds(firstDay.time) - first > DAY_PIXELS * perPixel;
  if (calendar.hasDays && hasRoom) ticks.unshift({ time: from, day: dayText(first) });
  return ticks;
}
