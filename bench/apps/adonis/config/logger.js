export default { default: 'app', loggers: { app: { enabled: false } } };
