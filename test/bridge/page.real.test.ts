import { type Browser, chromium } from 'playwright-core';
import { loadWsdl, SoapFault } from 'soapjms';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { memoryBroker } from '../../src/drivers/memory/broker.js';
import { envelope, recorder } from '../http/support.js';
import { echoWsdlXml } from '../support/echo-contract.js';
import { onQueue } from '../support/endpoints.js';
import { describeWith, programPath } from '../support/requirements.js';
import { bridgeWith } from './support.js';

const MARKUP = '<img src=x onerror="document.title=1">';
const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

describeWith('chromium', 'the page', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: programPath('chromium'), args: QUIET });
    return () => browser.close();
  });

  async function open(width = 1280) {
    const { broker, address, serve } = onQueue();
    const documentation = `<documentation><![CDATA[${MARKUP}]]></documentation>`;
    const wsdl = await loadWsdl<any>({ xml: echoWsdlXml().replace('<operation name="echo">', `$&${documentation}`) });
    const pings: unknown[] = [];
    const echo = ({ text }: any) =>
      text === 'no' ? Promise.reject(new SoapFault({ code: 'Sender', reason: MARKUP })) : { text };
    await serve({ wsdl, service: { echo, ping: (input: unknown) => void pings.push(input) } });
    const routes = { '/echo': { wsdl, address }, '/locked': { wsdl, address, auth: { basic: { zoë: 'pw' } } } };
    const forwards = { [MARKUP]: { from: 'jms:queue:idle', to: (await recorder()).url } };
    const bridge = await bridgeWith({ broker: broker as string, routes, forwards });
    const page = await browser.newPage({ viewport: { width, height: 800 } });
    onTestFinished(() => page.close());
    const [errors, requested]: [unknown[], string[]] = [[], []];
    page.on('pageerror', (error) => errors.push(error)).on('request', (request) => requested.push(request.url()));
    await page.goto(bridge.url);
    await page.getByText('one-way').waitFor();
    const shows = (selector: string) => expect.poll(() => page.locator(selector).first().innerText());
    return { page, bridge, shows, errors, requested, pings, memory: memoryBroker((broker as string).slice(5)) };
  }

  it('sends the sample, shows replies as text, and keeps its figures live', async () => {
    const { page, bridge, shows, errors, requested, memory } = await open();
    await shows('#documentation').toBe(MARKUP);
    await page.click('#send');
    await shows('#reply').toContain('echoResponse');
    await page.locator('#formats').getByText('JSON').click();
    await page.fill('#request', '{"body":{"text":"no"}}');
    await page.click('#send');
    await shows('#status').toBe('400 Bad Request');
    await shows('#reply').toContain('<img src=x');
    await shows('[data-field=calls]').toBe('2');
    await shows('[data-field=faults]').toBe('1');
    await shows('[data-field=median]').toMatch(/\d m?s/);
    memory.stop();
    await shows('[data-field=state]').toBe('reconnecting');
    await shows('#overall').toBe('Not ready');
    expect([await page.locator('main img').count(), await page.title(), errors]).toEqual([0, 'soapjms bridge', []]);
    expect(requested.filter((url) => !url.startsWith(bridge.url))).toEqual([]);
  });

  it('asks for the credentials of a guarded route, and fits a phone', async () => {
    const { page, shows } = await open(360);
    await page.getByRole('button', { name: '/locked' }).click();
    await shows('#documentation').toContain('credentials');
    await page.fill('#credentials', 'zoë:pw');
    await page.press('#credentials', 'Tab');
    await page.getByText('one-way').click();
    await page.click('#send');
    await shows('#status').toBe('202 Accepted');
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
  });

  it("lets another site's page post nothing", async () => {
    const { page, bridge, pings } = await open();
    const other = await recorder((response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<p>'));
    await page.goto(other.url);
    const body = envelope('<ping xmlns="urn:echo"><text>a</text></ping>');
    const results = await page.evaluate(
      ([url, body]) =>
        Promise.allSettled(
          (['cors', 'no-cors'] as const).map((mode) =>
            fetch(url!, { method: 'POST', mode, body, headers: { 'content-type': 'text/xml' } }),
          ),
        ).then((all) => all.map(({ status }) => status)),
      [`${bridge.url}/echo`, body],
    );
    expect(results[0]).toBe('rejected');
    const { crossings }: any = await (await fetch(`${bridge.url}/_bridge/status`)).json();
    expect([crossings[0].results.ok, pings]).toEqual([0, []]);
  });
});
