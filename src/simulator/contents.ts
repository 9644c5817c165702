import { VioError } from '../errors.js';
import { formatSize, MIB } from '../units.js';

const PAGE_BLOCKS = 64;
const MAX_STORED_BYTES = 2048 * MIB;

/**
 * The data on a simulated drive, kept in memory once written. Until then a block holds its own number as
 * 8 little-endian bytes and zeros after that, so that a misplaced read shows.
 */
export class Contents {
  private readonly pages = new Map<number, Buffer>();

  constructor(private readonly blockBytes: number) {}

  read(lba: number, into: Buffer): void {
    this.eachPiece(lba, into, (pageNumber, startBytes, piece) => {
      const page = this.pages.get(pageNumber);
      if (page) page.copy(piece, 0, startBytes);
      else this.fillUnwritten(pageNumber * PAGE_BLOCKS + startBytes / this.blockBytes, piece);
    });
  }

  write(lba: number, data: Buffer): void {
    this.eachPiece(lba, data, (pageNumber, startBytes, piece) => {
      piece.copy(this.pages.get(pageNumber) ?? this.addPage(pageNumber), startBytes);
    });
  }

  private addPage(pageNumber: number): Buffer {
    const pageBytes = PAGE_BLOCKS * this.blockBytes;
    if (this.pages.size * pageBytes >= MAX_STORED_BYTES) {
      throw new VioError(
        'device',
        `A simulated drive keeps at most ${formatSize(MAX_STORED_BYTES)} of writes. Write less.`,
      );
    }
    const page = Buffer.alloc(pageBytes);
    this.fillUnwritten(pageNumber * PAGE_BLOCKS, page);
    this.pages.set(pageNumber, page);
    return page;
  }

  private fillUnwritten(lba: number, piece: Buffer): void {
    piece.fill(0);
    for (let block = 0; block * this.blockBytes < piece.length; block++) {
      piece.writeUIntLE(lba + block, block * this.blockBytes, 6);
    }
  }

  private eachPiece(
    lba: number,
    data: Buffer,
    visit: (page: number, startBytes: number, piece: Buffer) => void,
  ): void {
    for (let doneBytes = 0; doneBytes < data.length; ) {
      const block = lba + doneBytes / this.blockBytes;
      const inPage = block % PAGE_BLOCKS;
      const piece = data.subarray(doneBytes, doneBytes + (PAGE_BLOCKS - inPage) * this.blockBytes);
      visit(Math.floor(block / PAGE_BLOCKS), inPage * this.blockBytes, piece);
      doneBytes += piece.length;
    }
  }
}

/** For benchmarks, in which nobody looks at the data. */
export const NO_CONTENTS: Pick<Contents, 'read' | 'write'> = {
  read: () => undefined,
  write: () => undefined,
};
