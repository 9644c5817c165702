export default { files: ['test/kernel/*.test.js'], timeout: '60m', workerThreads: false, concurrency: 1 };
