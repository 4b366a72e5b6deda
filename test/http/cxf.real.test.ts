import { loadWsdl, SoapFault } from 'soapjms';
import { describe, expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../src/testing/brokers/ports.js';
import { rejection } from '../support/endpoints.js';
import { cxfPeer, ECHO_WSDL, usePeer } from '../support/peers.js';
import { describeWith } from '../support/requirements.js';
import { httpClient, serveHttp, useHttpEchoWsdl } from './support.js';

const TEXT = `é <&> 😀 ${'x'.repeat(5000)}`;

describeWith('java', 'CXF over HTTP', () => {
  const peer = usePeer();
  const httpWsdl = useHttpEchoWsdl();

  describe.each([
    ['1.1', 'Soap11', false],
    ['1.2', 'Soap12', true],
  ] as const)('in SOAP %s (%s, gzip %s)', (soapVersion, port, gzip) => {
    it('answers our client, which reads its ?wsdl', async () => {
      const address = `http://127.0.0.1:${await freePort()}/echo`;
      const service = await cxfPeer(peer, { wsdl: httpWsdl(), address, soapVersion, gzip }).serve();
      onTestFinished(() => service.close());
      const wsdl = await loadWsdl(`${address}?wsdl`);
      const { operations } = await httpClient(address, { wsdl, port, http: { gzip, chunked: gzip } });
      expect(await operations.echo({ text: TEXT })).toEqual({ text: TEXT });
      expect(await rejection(operations.refuse({ text: 'no' }))).toBeInstanceOf(SoapFault);
      await operations.note({ text: 'noted' });
      await expect
        .poll(() => service.received())
        .toContainEqual(expect.objectContaining({ operation: 'note', text: 'noted' }));
    });

    it('calls our service', async () => {
      const notes: string[] = [];
      const fail = (code: string) => () => Promise.reject(new SoapFault({ code, reason: code }));
      const service = {
        echo: (input: any) => input,
        note: ({ text }: any) => void notes.push(text),
        refuse: fail('Sender'),
        crash: fail('Receiver'),
      };
      const { url } = await serveHttp({
        wsdl: await loadWsdl(ECHO_WSDL),
        port,
        service,
        http: { gzip, senderFaultStatus: 500 },
      });
      const cxf = cxfPeer(peer, { wsdl: httpWsdl(), address: url, soapVersion, gzip });
      expect(await cxf.call('echo', TEXT, 'b')).toEqual([{ text: TEXT }, { text: 'b' }]);
      expect(await cxf.call('refuse', 'a')).toMatchObject([{ fault: { reason: 'Sender' } }]);
      expect(await cxf.call('crash', 'a')).toMatchObject([{ fault: { reason: 'Receiver' } }]);
      await cxf.call('note', 'noted');
      expect(notes).toEqual(['noted']);
    });
  });

  it('takes a SOAP 1.2 fault with status 400 for a transport failure, which is why that status can be changed', async () => {
    const invoke = () => Promise.reject(new SoapFault({ code: 'Sender', reason: 'no' }));
    const { url } = await serveHttp({ provider: { mode: 'payload', invoke } });
    expect(await cxfPeer(peer, { wsdl: httpWsdl(), address: url, soapVersion: '1.2' }).call('echo', 'a')).toMatchObject(
      [{ error: expect.any(String) }],
    );
  });
});
