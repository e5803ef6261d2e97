import * as encryption from '@adonisjs/core/encryption';

// Version 6 has no drivers, and reads `appKey`.
const { defineConfig, drivers } = encryption;
export default drivers &&
  defineConfig({ default: 'gcm', list: { gcm: drivers.aes256gcm({ id: 'gcm', keys: [process.env.APP_KEY] }) } });
