import { escapeText } from '../src/xml/escape.js';
import { type CaseResult, compare, formatNumber, type Row, spreadOf } from './results.js';

const WIDTH = 880;
const COLUMNS = 2;
const MARGIN = 20;
const LABEL_WIDTH = 150;
const BAR_WIDTH = 195;
const ROW_HEIGHT = 21;
const PANEL_HEIGHT = 104;
const HEADER_HEIGHT = 56;
const COLOURS: Record<Row['kind'], string> = { soapjms: '#1668b8', rival: '#d9822b', other: '#b4bac2' };

const text = (x: number, y: number, content: string, attributes = ''): string =>
  `<text x="${x}" y="${y}" ${attributes}>${escapeText(content)}</text>`;

function bar(row: Row, headline: string, scale: number, y: number): string {
  const { median, least, most } = spreadOf(row, headline);
  const x = (value: number): number => Math.round(LABEL_WIDTH + value * scale);
  return [
    text(0, y + 12, row.label),
    `<rect x="${LABEL_WIDTH}" y="${y}" width="${x(median) - LABEL_WIDTH}" height="15" rx="2" fill="${COLOURS[row.kind]}"/>`,
    `<path d="M${x(least)} ${y + 4}v7m0 -3.5H${x(most)}m0 -3.5v7" stroke="#1f2328" fill="none"/>`,
    text(x(most) + 6, y + 12, formatNumber(median)),
  ].join('');
}

function panel(result: CaseResult, index: number): string {
  const { title, headline, lessIsBetter, rows } = result;
  const scale = BAR_WIDTH / Math.max(...rows.map((row) => spreadOf(row, headline).most));
  const left = MARGIN + ((index % COLUMNS) * (WIDTH - MARGIN)) / COLUMNS;
  const top = HEADER_HEIGHT + Math.floor(index / COLUMNS) * PANEL_HEIGHT;
  const unit = lessIsBetter ? ` (${headline.split(' ').at(-1)})` : '';
  return [
    `<g transform="translate(${left} ${top})">`,
    text(0, 12, `${title}${unit}`, 'font-weight="600"'),
    text(
      400,
      12,
      `${compare(result).ratio.toFixed(1)}×`,
      `font-weight="600" text-anchor="end" fill="${COLOURS.soapjms}"`,
    ),
    ...rows.map((row, place) => bar(row, headline, scale, 22 + place * ROW_HEIGHT)),
    '</g>',
  ].join('\n');
}

/** SVG with one panel of bars for each case that has a goal. */
export function chart(results: readonly CaseResult[]): string {
  const panels = results.filter(({ goal }) => goal !== undefined).map(panel);
  const height = HEADER_HEIGHT + Math.ceil(panels.length / COLUMNS) * PANEL_HEIGHT;
  const note =
    'Calls a second unless marked. Bars are medians; whiskers span the repeats. Each panel has its own scale.';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" height="${height}" font-family="system-ui, Helvetica, Arial, sans-serif" font-size="12" fill="#1f2328">`,
    '<title>soapjms against Apache CXF and Apache Camel</title>',
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    text(MARGIN, 24, 'soapjms against Apache CXF and Apache Camel', 'font-size="16" font-weight="600"'),
    text(MARGIN, 42, note, 'fill="#59636e"'),
    ...panels,
    '</svg>\n',
  ].join('\n');
}
