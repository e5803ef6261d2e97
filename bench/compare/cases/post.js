import { measureLoad, scatter } from '../load.js';
import { LOAD_COLUMNS, report } from '../report.js';
import { application, chosen, LABELS } from '../servers.js';

const CONTROLLERS = 200;

/** A valid value and an invalid one for each field. */
const FIELDS = {
  name: ['Ada Lovelace', 'x'.repeat(81)],
  email: ['ada@example.com', 'ada'],
  street: ['Storgata 12', 12],
  city: ['Oslo', undefined],
  postcode: ['0155', '1'],
  country: ['NO', 'XX'],
  quantity: [3, 1.5],
  price: [24.9, -1],
  gift: [true, 'maybe'],
  note: ['Leave it with the neighbour, please.', null],
};

export async function run() {
  const order = Object.fromEntries(Object.entries(FIELDS).map(([name, [valid]]) => [name, valid]));
  const orderWith = (change) => JSON.stringify({ ...order, ...change });
  const paths = scatter(CONTROLLERS, (route) => `/api/things${route}/orders`);
  const applications = chosen(['phenomine', 'nest']).map((server) => ({
    ...application(server, 'post', CONTROLLERS),
    paths,
  }));
  const samples = await measureLoad(applications, {
    body: orderWith({}),
    alike: [orderWith({}), orderWith({ undeclared: true })],
    invalid: Object.entries(FIELDS).map(([name, [, invalid]]) => orderWith({ [name]: invalid })),
  });
  report(`A validated POST of 10 fields, among ${CONTROLLERS} routes`, samples, LOAD_COLUMNS, [
    { to: LABELS.nest, atLeast: 1.5 },
  ]);
}
