import { connect } from 'node:net';

export const MULTIPART = 'multipart/form-data; boundary=XyZ';
export const PNG = Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex');

/** What a part starts with. A file has a `filename`. */
export function partHead(name, { filename, type } = {}) {
  const file = filename === undefined ? '' : `; filename="${filename}"`;
  return `--XyZ\r\nContent-Disposition: form-data; name="${name}"${file}\r\n${type ? `Content-Type: ${type}\r\n` : ''}\r\n`;
}

/** A body from `[name, content, { filename, type }?]` parts. */
export function multipart(...parts) {
  const pieces = parts.flatMap(([name, content, options]) => [partHead(name, options), content, '\r\n']);
  return Buffer.concat([...pieces, '--XyZ--\r\n'].map((piece) => Buffer.from(piece)));
}

/** Posts a body that never ends, whatever the answer, and gives that answer once the server has hung up. */
export function flood(origin, path, { type, framing, start = '' }) {
  const { hostname, port } = new URL(origin);
  const chunked = framing === 'chunked';
  const frame = (text) => Buffer.from(chunked ? `${Buffer.byteLength(text).toString(16)}\r\n${text}\r\n` : text);
  const block = frame('x'.repeat(65536));
  const length = chunked ? 'Transfer-Encoding: chunked' : `Content-Length: ${2 ** 50}`;
  return new Promise<string>((resolve) => {
    let answer = '';
    const socket = connect({ host: hostname, port: Number(port), allowHalfOpen: true });
    const send = () => socket.write(block, (error) => error || setImmediate(send));
    socket
      .on('data', (data) => {
        answer += String(data);
      })
      .on('error', () => {});
    socket.on('close', () => resolve(answer));
    socket.write(`POST ${path} HTTP/1.1\r\nHost: test\r\nContent-Type: ${type}\r\n${length}\r\n\r\n`);
    if (start) socket.write(frame(start));
    send();
  });
}
