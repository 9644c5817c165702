// Each file boots a guest, which keeps one processor busy.
export default { files: ['test/kernel/*.test.js'], timeout: '60m', workerThreads: false, concurrency: 2 };
