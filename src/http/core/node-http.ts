// An `import` would read every export of the module, and reading `WebSocket` loads the whole of fetch.
export const { Server, STATUS_CODES, validateHeaderName, validateHeaderValue } = process.getBuiltinModule('node:http');
