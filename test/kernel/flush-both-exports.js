// Writes, flushes on a connection to each export, and prints the errors: flush-both-exports.js SOCKET
import { attachTo, FLUSH, WRITE } from '../helpers/nbd-client.js';

const [socket] = process.argv.slice(2);
const clients = { bulk: await attachTo(socket, 'bulk'), urgent: await attachTo(socket, 'urgent') };
const errnos = { write: (await clients.bulk.ask({ command: WRITE, data: Buffer.alloc(4096, 7) })).errno };
for (const [name, client] of Object.entries(clients)) {
  errnos[name] = (await client.ask({ command: FLUSH })).errno;
  client.socket.destroy();
}
console.log(JSON.stringify(errnos));
