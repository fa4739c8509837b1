// Numbers and dates, in the browser's own locale. Money has no symbol, since the service does not know the currency.

const NONE = "–";

function numbers(options) {
  const format = new Intl.NumberFormat(undefined, { signDisplay: "negative", ...options });
  return (value) => (value === null || value === undefined ? NONE : format.format(value).replace("-", "−"));
}

const digits = (least, most = least) => ({ minimumFractionDigits: least, maximumFractionDigits: most });
const SIGNED = { signDisplay: "exceptZero" };

export const count = numbers(digits(0));
export const quantity = numbers(digits(0, 2));
export const money = numbers(digits(2));
export const signedMoney = numbers({ ...digits(2), ...SIGNED });
export const percent = numbers({ style: "percent", ...digits(1) });
export const signedPercent = numbers({ style: "percent", ...digits(1), ...SIGNED });
export const wholePercent = numbers({ style: "percent" });
export const tenths = numbers(digits(1));

const significant = numbers({ maximumSignificantDigits: 4 });
const precise = numbers({ maximumSignificantDigits: 6 });
const compact = numbers({ notation: "compact", maximumSignificantDigits: 5 });
const signedCount = numbers({ ...digits(0), ...SIGNED });

/** An estimate of units, which needs no decimals once it is large. */
export const amount = (value) => (value === 0 || Math.abs(value) >= 100 ? count(value) : tenths(value));
export const total = (value) => (Math.abs(value) >= 1000 ? count(value) : money(value));
export const signedTotal = (value, beside = value) =>
  Math.abs(beside) >= 1000 ? signedCount(value) : signedMoney(value);
export const price = (value) => (value && value < 0.1 ? significant(value) : money(value));
export const tick = (value, beside = value) => (Math.abs(beside) >= 10_000 ? compact(value) : precise(value));
/** A fee or a limit, as it would be written in a contract. */
export const round = (value) => (Number.isInteger(value) ? count(value) : money(value));

/** For a number of any size and meaning. */
export function figure(value) {
  if (Math.abs(value) < 1e-9) return count(0);
  return Math.abs(value) >= 10 ? quantity(value) : significant(value);
}

/** With every digit that was typed, for a box in which it can be changed. */
export const exact = numbers({ ...digits(0, 6), useGrouping: false });
export const exactPrice = numbers({ ...digits(2, 6), useGrouping: false });

const GROUP = new Intl.NumberFormat().formatToParts(1e6).find(({ type }) => type === "group")?.value;
const OWN_DIGITS = [...Array(10).keys()].map(count);

/** A typed number, or NaN. Either mark may be the decimal one, unless it groups thousands as the locale does. */
export function readNumber(typed) {
  const text = typed
    .replaceAll(/[\s'’]/g, "")
    .replaceAll(/\p{Nd}/gu, (each) => Math.max(OWN_DIGITS.indexOf(each), +each || 0));
  const [head, ...groups] = text.split(GROUP);
  const isGrouped = /^[1-9]\d{0,2}$/.test(head) && groups.every((group) => /^\d{3}([.,]\d+)?$/.test(group));
  const plain = (isGrouped ? head + groups.join("") : text).replace(/[,٫]/, ".");
  return /^(\d+\.?\d*|\.\d+)$/.test(plain) ? Number(plain) : Number.NaN;
}

/** An estimated chance is never shown as a certainty. */
export const chance = (value) => (value > 0.99 ? `over ${wholePercent(0.99)}` : wholePercent(value));

/** The same, for a chance that is mostly small. */
export const risk = (value) =>
  value < 0.005 ? `<${wholePercent(0.01)}` : value > 0.995 ? `>${wholePercent(0.99)}` : wholePercent(value);

const conjunction = new Intl.ListFormat("en-GB");
export const listed = (names) => conjunction.format(names);

export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

function dates(options) {
  const format = new Intl.DateTimeFormat(undefined, { timeZone: "UTC", ...options });
  return (day) => format.format(new Date(day));
}

export const date = dates({ day: "numeric", month: "short", year: "numeric" });
export const shortDate = dates({ day: "numeric", month: "short" });
export const weekday = dates({ weekday: "short", day: "numeric", month: "short" });
export const month = dates({ month: "short", year: "numeric" });
export const shortMonth = dates({ month: "short" });
export const moment = dates({ dateStyle: "medium", timeStyle: "short", timeZone: undefined });

export const periodName = (day, period) =>
  period === "week" ? `week of ${date(day)}` : period === "month" ? month(day) : weekday(day);

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A field's name as words. */
export const words = (name) => capital(name.replaceAll(/[_-]/g, " "));

/** The service's messages start in lower case and have no full stop. */
export const sentence = (text) => capital(text) + (/[.?!]$/.test(text) ? "" : ".");
