openapi: 3.1.0
info:
  title: Plant Shop
  version: 1.0.0
  description: A small shop that sells house plants. It lives in memory, and starts afresh each time.
servers:
  - url: /v1
tags:
  - { name: plants, description: What the shop sells }
  - { name: orders, description: What has been sold }
paths:
  /plants:
    get:
      operationId: listPlants
      summary: List plants
      tags: [plants]
      parameters:
        - { name: q, in: query, description: Part of the name, schema: { type: string } }
        - { name: light, in: query, schema: { $ref: "#/components/schemas/Light" } }
      responses:
        "200":
          description: The plants that match
          content:
            application/json:
              schema: { type: array, items: { $ref: "#/components/schemas/Plant" } }
    post:
      operationId: createPlant
      summary: Add a plant to the catalogue
      tags: [plants]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Plant" }
            example: { name: Jade plant, light: bright, price: 12, stock: 4 }
      responses:
        "201": { $ref: "#/components/responses/Plant" }
  /plants/{id}:
    parameters:
      - $ref: "#/components/parameters/Id"
    get:
      operationId: getPlant
      summary: Get a plant
      tags: [plants]
      responses:
        "200": { $ref: "#/components/responses/Plant" }
        "404": { $ref: "#/components/responses/Problem" }
    delete:
      operationId: deletePlant
      summary: Remove a plant from the catalogue
      tags: [plants]
      responses:
        "204": { description: It is gone }
        "404": { $ref: "#/components/responses/Problem" }
  /plants/{id}/photo:
    parameters:
      - $ref: "#/components/parameters/Id"
    get:
      operationId: getPhoto
      summary: Download a plant's photo
      tags: [plants]
      responses:
        "200":
          description: The photo
          content: { image/*: { schema: { type: string, format: binary } } }
        "404": { $ref: "#/components/responses/Problem" }
    put:
      operationId: setPhoto
      summary: Upload a plant's photo
      tags: [plants]
      requestBody:
        required: true
        content: { image/*: { schema: { type: string, format: binary } } }
      responses:
        "200":
          description: What was stored
          content:
            application/json:
              schema: { type: object, properties: { type: { type: string }, bytes: { type: integer } } }
        "404": { $ref: "#/components/responses/Problem" }
        "413": { $ref: "#/components/responses/Problem" }
  /orders:
    get:
      operationId: listOrders
      summary: List orders
      tags: [orders]
      responses:
        "200":
          description: Every order
          content:
            application/json:
              schema: { type: array, items: { $ref: "#/components/schemas/Order" } }
    post:
      operationId: createOrder
      summary: Order some of one plant
      tags: [orders]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Order" }
            example: { plantId: 1, quantity: 2 }
      responses:
        "201": { $ref: "#/components/responses/Order" }
        "404": { $ref: "#/components/responses/Problem" }
        "409": { $ref: "#/components/responses/Problem" }
  /orders/{id}/cancel:
    post:
      operationId: cancelOrder
      summary: Cancel an order
      description: Its plants go back in stock.
      tags: [orders]
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200": { $ref: "#/components/responses/Order" }
        "404": { $ref: "#/components/responses/Problem" }
  /sales:
    get:
      operationId: listSales
      summary: List last year's sales by week
      tags: [orders]
      parameters:
        - { name: cursor, in: query, description: Where the page starts, schema: { type: string } }
      responses:
        "200":
          description: Ten weeks
          content:
            application/json:
              schema:
                type: object
                properties:
                  sales:
                    type: array
                    items: { type: object, properties: { week: { type: integer }, revenue: { type: number } } }
                  next_cursor: { type: [string, "null"] }
components:
  parameters:
    Id: { name: id, in: path, required: true, schema: { type: integer, minimum: 1 }, example: 1 }
  responses:
    Plant:
      description: The plant
      content: { application/json: { schema: { $ref: "#/components/schemas/Plant" } } }
    Order:
      description: The order
      content: { application/json: { schema: { $ref: "#/components/schemas/Order" } } }
    Problem:
      description: What went wrong
      content: { application/json: { schema: { type: object, properties: { message: { type: string } } } } }
  schemas:
    Light: { type: string, enum: [low, medium, bright], description: How much light it needs }
    Plant:
      type: object
      required: [id, name, light, price, stock]
      properties:
        id: { type: integer, readOnly: true }
        name: { type: string, minLength: 1 }
        light: { $ref: "#/components/schemas/Light" }
        price: { type: number, minimum: 0 }
        stock: { type: integer, minimum: 0 }
    Order:
      type: object
      required: [id, plantId, quantity, total, status]
      properties:
        id: { type: integer, readOnly: true }
        plantId: { type: integer }
        quantity: { type: integer, minimum: 1 }
        total: { type: number, readOnly: true }
        status: { type: string, enum: [placed, cancelled], readOnly: true }
