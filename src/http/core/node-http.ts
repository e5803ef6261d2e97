// Not by `import`, which reads every export: from Node 22 on, that loads the whole of fetch for `WebSocket`.
export const { Server, STATUS_CODES, validateHeaderName, validateHeaderValue } = process.getBuiltinModule('node:http');
