// Reads a file or a pipe of any length, once, and unpacks it if it is gzipped.
import { createReadStream } from 'node:fs';
import { addAbortSignal, pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { badInput, errnoOf, interrupted, VioError } from '../errors.js';
import { KIB } from '../units.js';
import { fileError } from './text.js';

const PIECE_BYTES = 64 * KIB;
/** /dev/stdin cannot be opened where it is a socket, as it is under many parent processes. */
const STANDARD_INPUT_PATHS = ['-', '/dev/stdin'];
const GZIP_MARK = '\x1f\x8b';
const OTHER_PACKINGS = [
  { name: 'a tar archive', mark: 'ustar', at: 257, unpacker: 'tar -xOf' },
  { name: 'a zip archive', mark: 'PK\x03\x04', at: 0, unpacker: 'unzip -p' },
  { name: 'packed by bzip2', mark: '1AY&SY', at: 4, unpacker: 'bzcat' },
  { name: 'packed by xz', mark: '\xfd7zXZ', at: 0, unpacker: 'xzcat' },
  { name: 'packed by zstd', mark: '\x28\xb5\x2f\xfd', at: 0, unpacker: 'zstdcat' },
];

type Pieces = AsyncIterableIterator<Buffer>;

export interface Input {
  /** What messages call it. */
  name: string;
  /** The first 64 KiB or so, by which to tell what it is. */
  head: Buffer;
  /** All of it, the head included. */
  pieces: Pieces;
}

export function inputName(path: string): string {
  return STANDARD_INPUT_PATHS.includes(path) ? 'standard input' : path;
}

function hasMark(head: Buffer, mark: string, at: number): boolean {
  return head.toString('latin1', at, at + mark.length) === mark;
}

function readFault(name: string, error: unknown): VioError {
  if (error instanceof VioError) return error;
  const code = errnoOf(error);
  if (code === 'ABORT_ERR') return interrupted();
  if (!code?.startsWith('Z_')) return fileError('read', name, error);
  const fault = code === 'Z_BUF_ERROR' ? 'cut short' : 'damaged';
  return badInput(`${name} is a gzip file that is ${fault}. Copy it again, or pipe what "zcat" can save.`);
}

async function* piecesOf(name: string, stream: AsyncIterable<Buffer>): Pieces {
  try {
    yield* stream;
  } catch (error) {
    throw readFault(name, error);
  }
}

/** A pipe may deliver its first bytes a few at a time. */
async function withHead(name: string, stream: AsyncIterable<Buffer>): Promise<Input> {
  const rest = piecesOf(name, stream);
  let head = Buffer.alloc(0);
  while (head.length < PIECE_BYTES) {
    const { done, value } = await rest.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* pieces(): Pieces {
    yield head;
    yield* rest;
  }
  return { name, head, pieces: pieces() };
}

/** Aborting `signal` stops the reading and closes the file. */
export async function openInput(path: string, signal: AbortSignal): Promise<Input> {
  const name = inputName(path);
  const stream = name === path ? createReadStream(path) : process.stdin;
  let input = await withHead(name, addAbortSignal(signal, stream));
  if (hasMark(input.head, GZIP_MARK, 0)) {
    // The reader of the last stream gets any error, so the callback has nothing to do.
    const unpacked = pipeline(input.pieces, createGunzip({ chunkSize: PIECE_BYTES }), () => undefined);
    input = await withHead(name, addAbortSignal(signal, unpacked));
  }
  const packing = OTHER_PACKINGS.find(({ mark, at }) => hasMark(input.head, mark, at));
  if (!packing) return input;
  throw badInput(
    `${name} is ${packing.name}. Unpack it, or pipe it in with "${packing.unpacker}" and name the file "-".`,
  );
}
