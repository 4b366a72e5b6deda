// `\d{4,}` would overflow the engine's stack on megabytes of digits.
const YEAR = '(?<year>-?(?:[1-9]\\d{3}\\d+|\\d{4}))';
const MONTH = '(?<month>0[1-9]|1[0-2])';
const DAY = '(?<day>0[1-9]|[12]\\d|3[01])';
const TIME = '(?<time>(?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(?:\\.\\d+)?|24:00:00(?:\\.0+)?)';
const ZONE = '(?<zone>Z|[+-](?:(?:0\\d|1[0-3]):[0-5]\\d|14:00))?';

/** One of the date and time types. */
export interface CalendarForm {
  readonly syntax: RegExp;
  readonly example: string;
  /** Takes the parts of an ISO timestamp in UTC. */
  readonly fromParts: (year: string, month: string, day: string, time: string) => string;
}

function form(syntax: string, example: string, fromParts: CalendarForm['fromParts']): CalendarForm {
  return { syntax: new RegExp(`^${syntax}${ZONE}$`), example, fromParts };
}

export const CALENDAR_FORMS: Readonly<Record<string, CalendarForm>> = {
  dateTime: form(
    `${YEAR}-${MONTH}-${DAY}T${TIME}`,
    '2024-01-31T12:00:00Z',
    (y, m, d, time) => `${y}-${m}-${d}T${time}`,
  ),
  date: form(`${YEAR}-${MONTH}-${DAY}`, '2024-01-31', (y, m, d) => `${y}-${m}-${d}`),
  time: form(TIME, '12:00:00', (_y, _m, _d, time) => time),
  gYearMonth: form(`${YEAR}-${MONTH}`, '2024-01', (y, m) => `${y}-${m}`),
  gYear: form(YEAR, '2024', (y) => y),
  gMonthDay: form(`--${MONTH}-${DAY}`, '--01-31', (_y, m, d) => `--${m}-${d}`),
  gDay: form(`---${DAY}`, '---31', (_y, _m, d) => `---${d}`),
  // The first edition of XML Schema wrote --01--, and Java still does.
  gMonth: form(`--${MONTH}(?:--)?`, '--01', (_y, m) => `--${m}`),
};

const LEAP_YEAR = '1972';

export function isCalendarValue({ syntax }: CalendarForm, text: string): boolean {
  const parts = syntax.exec(text)?.groups;
  if (parts === undefined) return false;
  const { year = LEAP_YEAR, month = '01', day = '01' } = parts;
  return Number(year) !== 0 && Number(day) <= daysIn(Number(year.slice(-4)), Number(month));
}

function daysIn(year: number, month: number): number {
  if (month !== 2) return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

/** Writes a valid Date in UTC. */
export function formatDate({ fromParts }: CalendarForm, date: Date): string {
  const [, month = '', day = '', time = ''] = /-(\d\d)-(\d\d)T(.*)/.exec(date.toISOString()) ?? [];
  const year = date.getUTCFullYear();
  return fromParts((year < 0 ? '-' : '') + String(Math.abs(year)).padStart(4, '0'), month, day, time);
}

/** A valid value's place in time, in seconds. One without a zone counts as UTC. */
export function instantOf({ syntax }: CalendarForm, text: string): number {
  const { year = LEAP_YEAR, month = '01', day = '01', time = '0', zone = 'Z' } = syntax.exec(text)?.groups ?? {};
  const midnight = new Date(0).setUTCFullYear(Number(year), Number(month) - 1, Number(day)) / 1000;
  const offset = zone === 'Z' ? 0 : secondsOf(zone.slice(1)) * (zone.startsWith('-') ? -1 : 1);
  return midnight + secondsOf(time) - offset;
}

function secondsOf(clock: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = clock.split(':').map(Number);
  return hours * 3600 + minutes * 60 + seconds;
}

const DURATION = /^-?P(?!$)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?!$)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/;
const SECONDS_PER_UNIT = [31_556_952, 2_629_746, 86_400, 3600, 60, 1];

export function isDuration(text: string): boolean {
  return DURATION.test(text);
}

/** A valid duration in seconds, with months of average length. */
export function lengthOfDuration(text: string): number {
  const parts = DURATION.exec(text) ?? [];
  const seconds = SECONDS_PER_UNIT.reduce((sum, unit, index) => sum + unit * Number(parts[index + 1] ?? 0), 0);
  return text.startsWith('-') ? -seconds : seconds;
}
