export * from '../text/table.js';
