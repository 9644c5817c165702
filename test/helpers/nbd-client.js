import { once } from 'node:events';
import { connect } from 'node:net';
import { uint16, uint32, uint64 } from '#src/nbd/protocol';
import { Wire } from '#src/nbd/wire';

export const [WRITE, DISCONNECT, FLUSH, WRITE_ZEROES] = [1, 2, 3, 6];
export const FUA = 1;

/** Just enough of an NBD client to send what real ones never would. */
export async function dial(path, clientFlags = 3) {
  const socket = connect(path);
  await once(socket, 'connect');
  const wire = new Wire(socket);
  const greeting = await wire.read(18);
  await wire.write(uint32(clientFlags));

  const sendOption = (option, data = Buffer.alloc(0)) =>
    wire.write(Buffer.from('IHAVEOPT'), uint32(option), uint32(data.length), data);

  /** The replies to an option, up to the last one. */
  async function option(number, data) {
    await sendOption(number, data);
    const replies = [];
    while (replies.length === 0 || [2, 3].includes(replies.at(-1).type)) {
      const header = await wire.read(20);
      replies.push({ type: header.readUInt32BE(12), data: await wire.read(header.readUInt32BE(16)) });
    }
    return replies;
  }

  const choose = (number, name) =>
    option(number, Buffer.concat([uint32(name.length), Buffer.from(name), uint16(0)]));

  function send({ command = 0, flags = 0, cookie = 1, offset = 0, size = 0, data }) {
    return wire.write(
      uint32(0x25609513),
      uint16(flags),
      uint16(command),
      uint64(cookie),
      uint64(offset),
      uint32(data?.length ?? size),
      ...(data ? [data] : []),
    );
  }

  /** `sizeOf` says how much data follows a successful reply with this cookie. */
  async function receive(sizeOf = () => 0) {
    const header = await wire.read(16);
    const [errno, cookie] = [header.readUInt32BE(4), Number(header.readBigUInt64BE(8))];
    return { errno, cookie, data: await wire.read(errno ? 0 : sizeOf(cookie)) };
  }

  async function ask(request) {
    await send(request);
    return receive(() => (request.command ? 0 : request.size));
  }

  const isHungUp = () =>
    wire.read(1).then(
      () => false,
      () => true,
    );
  return { socket, wire, greeting, sendOption, option, choose, send, receive, ask, isHungUp };
}

export async function attachTo(path, name) {
  const client = await dial(path);
  await client.choose(7, name);
  return client;
}
