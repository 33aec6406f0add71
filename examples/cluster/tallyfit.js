// The library as built in this checkout. A project that installs it imports from 'tallyfit'.
export * from '../../dist/esm/index.js';
