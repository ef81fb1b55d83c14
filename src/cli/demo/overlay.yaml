overlay: 1.0.0
info: { title: Plant Shop for shoppers, version: 1.0.0 }
actions:
  - target: $.paths['/plants'].get
    update:
      x-mcp-tool-name: find_plants
      x-mcp-description: Find plants by name or by the light they need, with price and stock.
  - target: $.paths['/plants'].post
    remove: true
  - target: $.paths['/plants/{id}/photo'].put
    remove: true
  - target: $.paths.*.delete
    update: { x-mcp-hidden: true }
