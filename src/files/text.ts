// The one place where users' files become text.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { badInput, errnoOf, type VioError } from '../errors.js';
import { at } from '../numbers.js';
import { formatSize, KIB } from '../units.js';

const READ_BYTES = 64 * KIB;

const FILE_FAULTS = new Map([
  ['ENOENT', 'there is no such file or folder. Check the path'],
  ['ENOTDIR', 'part of the path is not a folder. Check the path'],
  ['EISDIR', 'it is a folder. Name a file'],
  ['EACCES', 'permission is denied. Check its owner and mode'],
  ['EROFS', 'the filesystem is read-only. Choose another place'],
  ['ENOSPC', 'the disk is full. Free some space or choose another place'],
  ['EFBIG', 'it would pass the limit on file size. Raise that limit or choose another place'],
  ['EDQUOT', 'your disk quota is used up. Free some space or choose another place'],
]);

export function fileError(verb: 'read' | 'write', path: string, error: unknown): VioError {
  const errno = errnoOf(error) ?? 'an unknown error';
  return badInput(
    `Cannot ${verb} ${path}: ${FILE_FAULTS.get(errno) ?? `the system reports ${errno}. Check the path and the disk`}.`,
  );
}

/** By the byte-order mark or, without one, by the zero byte that UTF-16 puts beside an ASCII character. */
function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

/** The file's text in pieces, without its byte-order mark. */
export function* readTextPieces(path: string, maxBytes: number): Generator<string> {
  const buffer = Buffer.alloc(READ_BYTES);
  const tooLarge = badInput(
    `${path} is larger than the limit of ${formatSize(maxBytes)}. Is it the right file?`,
  );
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r');
    if (fstatSync(fd).size > maxBytes) throw tooLarge;
    let decoder: TextDecoder | undefined;
    let totalBytes = 0;
    for (let sizeBytes = readSync(fd, buffer); sizeBytes > 0; sizeBytes = readSync(fd, buffer)) {
      // A pipe has no size to check beforehand.
      totalBytes += sizeBytes;
      if (totalBytes > maxBytes) throw tooLarge;
      decoder ??= new TextDecoder(detectEncoding(buffer.subarray(0, sizeBytes)));
      yield decoder.decode(buffer.subarray(0, sizeBytes), { stream: true });
    }
  } catch (error) {
    throw error === tooLarge ? error : fileError('read', path, error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Turns bytes into lines, however they are encoded and however they end, a piece at a time. */
export class LineSplitter {
  private decoder: TextDecoder | undefined;
  private unfinished = '';

  /** A line longer than `maxLineLength` may be given in parts, of which the first is still too long. */
  constructor(private readonly maxLineLength: number) {}

  /** The lines that this piece completes. */
  split(piece: Uint8Array): string[] {
    this.decoder ??= new TextDecoder(detectEncoding(piece));
    const text = this.unfinished + this.decoder.decode(piece, { stream: true });
    // A CR at the very end may be the first half of a CRLF, so it waits for the next piece.
    const lines = text.split(text.includes('\r') ? /\r\n|\n|\r(?!$)/ : '\n');
    const isOverlong = at(lines, -1).length > this.maxLineLength + '\r'.length;
    this.unfinished = isOverlong ? '' : (lines.pop() ?? '');
    return lines;
  }

  /** The last line, if nothing ended it. */
  finish(): string[] {
    return this.unfinished ? [this.unfinished.replace(/\r$/, '')] : [];
  }
}

/** A copy to keep. A part of a line would otherwise hold the whole piece that it came in. */
export function detached(text: string): string {
  return Buffer.from(text).toString();
}
