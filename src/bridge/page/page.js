// Everything from the bridge, a contract or a reply is put on the page as text, never as markup.

const POLL_INTERVAL = 1000;
const HISTORY = 60;
const TONES = { connected: 'good', closed: 'bad' };
const PLAIN_CALL = {
  soap: {
    contentType: 'text/xml; charset=utf-8',
    body: '<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/">\n  <soap:Body>\n    <ping xmlns="urn:example"/>\n  </soap:Body>\n</soap:Envelope>',
  },
};

const $ = (id) => document.getElementById(id);
const form = $('call');
const cards = new Map();
let route;
let operations = [];

function setPill(pill, text, tone) {
  if (pill.textContent !== text) pill.textContent = text;
  pill.dataset.tone = tone;
}

const count = (value) => value.toLocaleString('en', { notation: value < 100_000 ? 'standard' : 'compact' });

function time(milliseconds) {
  if (milliseconds === undefined) return '–';
  if (milliseconds >= 1000) return `${(milliseconds / 1000).toFixed(1)} s`;
  return `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`;
}

function addCard(crossing) {
  const element = $('crossing').content.firstElementChild.cloneNode(true);
  const fields = Object.fromEntries(
    [...element.querySelectorAll('[data-field]')].map((each) => [each.dataset.field, each]),
  );
  const card = { element, fields, rates: new Array(HISTORY).fill(0) };
  fields.name.disabled = crossing.kind !== 'route';
  fields.name.addEventListener('click', () => selectRoute(crossing, card));
  cards.set(crossing.kind + crossing.name, card);
  $('crossings').append(element);
  if (route === undefined && crossing.kind === 'route') selectRoute(crossing, card);
  return card;
}

function drawRate(card, calls) {
  const now = performance.now();
  const rate = card.last ? (Math.max(0, calls - card.last.calls) * 1000) / (now - card.last.at) : 0;
  card.last = { calls, at: now };
  card.rates = [...card.rates.slice(1), rate];
  const top = Math.max(1, ...card.rates);
  const points = card.rates.map((each, index) => `${index},${24 - (each / top) * 24}`).join(' ');
  card.element.querySelector('polyline').setAttribute('points', points);
  card.element.querySelector('polygon').setAttribute('points', `0,24 ${points} ${HISTORY - 1},24`);
  return `${count(Math.round(rate))} a second`;
}

function showCrossing(crossing) {
  const { kind, name, from, to, auth, broker, results, inFlight, latency, deadLetters } = crossing;
  const card = cards.get(kind + name) ?? addCard(crossing);
  const calls = Object.values(results).reduce((sum, each) => sum + each);
  const notes = [
    broker.url,
    broker.problem,
    auth.length > 0 && `needs ${auth.join(' or ')}`,
    deadLetters > 0 && `dead letters: ${count(deadLetters)}`,
  ];
  const texts = {
    name,
    from: kind === 'route' ? 'HTTP' : from,
    to,
    broker: notes.filter(Boolean).join(' · '),
    calls: count(calls),
    faults: count(results.fault),
    failed: count(calls - results.ok - results.fault),
    inFlight: count(inFlight),
    median: time(latency.median),
    p99: time(latency.p99),
    rate: drawRate(card, calls),
  };
  for (const [field, text] of Object.entries(texts)) card.fields[field].textContent = text;
  setPill(card.fields.state, broker.state, TONES[broker.state] ?? 'warn');
}

async function poll() {
  try {
    const { ready, crossings } = await (await fetch(urlOf('/_bridge/status'))).json();
    for (const crossing of crossings) showCrossing(crossing);
    setPill($('overall'), ready ? 'Ready' : 'Not ready', ready ? 'good' : 'warn');
  } catch {
    setPill($('overall'), 'No answer from the bridge', 'bad');
  }
  setTimeout(poll, POLL_INTERVAL);
}

/** Relative to the page, so that it works behind a proxy's prefix. */
function urlOf(path) {
  return new URL(`.${path}`, location.origin + location.pathname);
}

const below = (segment) => `${route.name.replace(/\/$/, '')}/${encodeURIComponent(segment)}`;

async function fetchRoute(path, { headers = {}, ...init } = {}) {
  const secret = $('credentials').value;
  const isLogin = route.auth.includes('basic') && secret.includes(':');
  const basic = () => btoa(String.fromCharCode(...new TextEncoder().encode(secret)));
  if (secret) headers.authorization = isLogin ? `Basic ${basic()}` : `Bearer ${secret}`;
  // Otherwise the browser answers a 401 with a dialog of its own.
  return fetch(urlOf(path), { ...init, headers, credentials: route.auth.includes('basic') ? 'omit' : 'same-origin' });
}

function selectRoute(crossing, card) {
  route = crossing;
  for (const { fields } of cards.values()) fields.name.removeAttribute('aria-pressed');
  card.fields.name.setAttribute('aria-pressed', 'true');
  $('console').hidden = false;
  $('route-name').textContent = route.name;
  $('documents').hidden = !route.hasContract;
  $('wsdl').href = urlOf(`${route.name}?wsdl`);
  $('openapi').href = urlOf(below('openapi.json'));
  $('login').hidden = !route.auth.some((method) => method !== 'clientCertificate');
  $('credentials').value = '';
  showOperations([]);
  loadOperations();
}

async function loadOperations() {
  const asked = route;
  if (!asked.hasContract) return;
  const response = await fetchRoute(`${asked.name}?samples`).catch(() => undefined);
  const samples = response?.ok ? await response.json() : undefined;
  if (asked !== route) return;
  if (samples) showOperations(samples);
  else
    $('documentation').textContent =
      asked.auth.length > 0
        ? 'The operations show once the credentials are accepted.'
        : 'The operations could not be loaded.';
}

function showOperations(list) {
  operations = list;
  const choices = list.map(({ name, oneWay }, index) => {
    const label = document.createElement('label');
    const radio = Object.assign(document.createElement('input'), {
      type: 'radio',
      name: 'operation',
      value: index,
      checked: index === 0,
    });
    label.append(radio, name);
    if (oneWay) label.append(Object.assign(document.createElement('small'), { textContent: 'one-way' }));
    return label;
  });
  $('operations').replaceChildren($('operations').querySelector('legend'), ...choices);
  $('operations').hidden = list.length === 0;
  $('action-field').hidden = list.length > 0;
  showSample();
}

function chosen() {
  const operation = operations[form.elements.operation?.value] ?? PLAIN_CALL;
  const asJson = operation !== PLAIN_CALL && (form.elements.format.value === 'json' || !operation.soap);
  return { operation, asJson, path: asJson ? below(operation.name) : route.name };
}

function showSample() {
  const { operation, asJson, path } = chosen();
  $('formats').hidden = operation === PLAIN_CALL || !operation.soap;
  $('documentation').textContent = operation.documentation ?? '';
  $('request').value = asJson ? JSON.stringify(operation.json, null, 2) : operation.soap.body;
  $('target').textContent = `POST ${path}`;
  $('answer').hidden = true;
}

/** Lays out a reply that came as one line. Text between tags stays as it is. */
function indent(text, contentType) {
  if (contentType.includes('json')) return JSON.stringify(JSON.parse(text), null, 2);
  if (!/^[^;]*xml/.test(contentType) || /\n\s*<|<!/.test(text)) return text;
  let depth = 0;
  return text
    .split(/(?<=>)(?=<)/)
    .map((piece) => {
      if (piece.startsWith('</')) depth = Math.max(0, depth - 1);
      const line = '  '.repeat(depth) + piece;
      if (!/^<\?|<\/|\/>$/.test(piece)) depth++;
      return line;
    })
    .join('\n');
}

async function send() {
  const { operation, asJson, path } = chosen();
  const headers = { 'content-type': asJson ? 'application/json' : operation.soap.contentType };
  const action = operation === PLAIN_CALL ? $('action').value : operation.action;
  if (!asJson && action) headers.soapaction = `"${action}"`;
  const started = performance.now();
  try {
    const response = await fetchRoute(path, { method: 'POST', headers, body: $('request').value });
    const text = await response.text();
    setPill($('status'), `${response.status} ${response.statusText}`, response.ok ? 'good' : 'bad');
    $('reply').textContent = indent(text, response.headers.get('content-type') ?? '');
  } catch (error) {
    setPill($('status'), 'No answer', 'bad');
    $('reply').textContent = error.message;
  }
  $('timing').textContent = time(performance.now() - started);
  $('answer').hidden = false;
}

form.addEventListener('change', ({ target }) => {
  if (target.type === 'radio') showSample();
  else if (target.id === 'credentials' && operations.length === 0) loadOperations();
});
form.addEventListener('submit', async (event) => {
  event.preventDefault();
  $('send').disabled = true;
  await send();
  $('send').disabled = false;
});
poll();
