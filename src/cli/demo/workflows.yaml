arazzo: 1.0.1
info: { title: Plant Shop jobs, version: 1.0.0 }
sourceDescriptions:
  - { name: shop, type: openapi, url: ./openapi.yaml }
workflows:
  - workflowId: orderByName
    summary: Find a plant by its name and order it
    inputs:
      type: object
      required: [name]
      properties:
        name: { type: string }
        quantity: { type: integer, default: 1 }
    steps:
      - stepId: find
        operationId: listPlants
        parameters:
          - { name: q, in: query, value: $inputs.name }
        successCriteria:
          - condition: $statusCode == 200 && $response.body#/0/stock >= $inputs.quantity
        outputs:
          id: $response.body#/0/id
      - stepId: order
        operationId: createOrder
        requestBody:
          payload: { plantId: $steps.find.outputs.id, quantity: $inputs.quantity }
        successCriteria:
          - condition: $statusCode == 201
        outputs:
          order: $response.body
    outputs:
      order: $steps.order.outputs.order
