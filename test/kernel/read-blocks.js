// Reads blocks, and prints the error that this ends in: read-blocks.js DEVICE LBA BLOCKS
import { withDevice } from '#src/device/open';

const [device, lba, blocks] = process.argv.slice(2);
withDevice(device, {}, { notify() {}, checkInterrupt() {} }, ({ disk }) => {
  try {
    disk.read(Number(lba), Number(blocks), new Uint8Array(blocks * disk.info.blockBytes), 0);
    console.log('{}');
  } catch (error) {
    console.log(JSON.stringify({ code: error.code, lba: error.lba }));
  }
});
