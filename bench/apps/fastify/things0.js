export function addRoutes(app, options, things) {
  app.get('/api/things0/:id', options, (request) => things.find(request.params.id, 'whole'));
  app.get('/api/things0/:id/summary', options, (request) => things.find(request.params.id, 'summary'));
  app.get('/api/things0/:id/owner', options, (request) => things.find(request.params.id, 'owner'));
  app.get('/api/things0/:id/history', options, (request) => things.find(request.params.id, 'history'));
  app.get('/api/things0/:id/stock', options, (request) => things.find(request.params.id, 'stock'));
}
