// The demo API that openapi.yaml describes.
import type { IncomingMessage, RequestListener } from "node:http";
import openapi from "./openapi.yaml";
import overlay from "./overlay.yaml";
import drawing from "./plant.png";
import workflows from "./workflows.yaml";

interface Plant {
  id: number;
  name: string;
  light: string;
  price: number;
  stock: number;
}

interface Order {
  id: number;
  plantId: number;
  quantity: number;
  total: number;
  status: "placed" | "cancelled";
}

/** The body of a request, or a photo. */
class Content {
  constructor(
    readonly type: string,
    readonly bytes: Buffer,
  ) {}

  get json(): Plant & Order {
    try {
      return Object(JSON.parse(this.bytes.toString()));
    } catch {
      return Object({});
    }
  }
}

type Answer = [status: number, body?: unknown];

const MAX_BODY_MIB = 20;
const DEFAULT_PHOTO = new Content("image/png", Buffer.from(drawing, "base64"));

const DOCUMENTS = new Map(
  Object.entries({ "/openapi.yaml": openapi, "/overlay.yaml": overlay, "/workflows.yaml": workflows }),
);

const missing = (what: string): Answer => [404, { message: `There is no such ${what}.` }];

const SALES = Array.from({ length: 52 }, (_, week) => ({ week: week + 1, revenue: 300 + ((week * 37) % 200) }));
const SALES_PER_PAGE = 10;

function salesFrom(start: number) {
  const end = start + SALES_PER_PAGE;
  return { sales: SALES.slice(start, end), next_cursor: end < SALES.length ? String(end) : null };
}

class Shop {
  readonly #plants = new Map<number, Plant>();
  readonly #orders: Order[] = [];
  readonly #photos = new WeakMap<Plant, Content>();
  #lastPlantId = 0;

  constructor() {
    this.#add({ name: "Snake plant", light: "low", price: 18, stock: 12 });
    this.#add({ name: "Monstera", light: "medium", price: 34, stock: 5 });
    this.#add({ name: "Boston fern", light: "medium", price: 16, stock: 8 });
    this.#add({ name: "Aloe vera", light: "bright", price: 9, stock: 20 });
    this.#add({ name: "Cast-iron plant", light: "low", price: 27, stock: 0 });
  }

  answer(method: string | undefined, { pathname, searchParams }: URL, body: Content): Answer {
    const id = Number(/\/(\d+)(?:\/|$)/.exec(pathname)?.[1]);
    const plant = this.#plants.get(id);
    switch (`${method} ${pathname.replace(/\/\d+/, "/{id}")}`) {
      case "GET /v1/plants":
        return [200, this.#find(searchParams.get("q") ?? "", searchParams.get("light"))];
      case "POST /v1/plants":
        return [201, this.#add(body.json)];
      case "GET /v1/plants/{id}":
        return plant ? [200, plant] : missing("plant");
      case "DELETE /v1/plants/{id}":
        return this.#plants.delete(id) ? [204] : missing("plant");
      case "GET /v1/plants/{id}/photo":
        return plant ? [200, this.#photos.get(plant) ?? DEFAULT_PHOTO] : missing("plant");
      case "PUT /v1/plants/{id}/photo":
        if (!plant) return missing("plant");
        this.#photos.set(plant, body);
        return [200, { type: body.type, bytes: body.bytes.length }];
      case "GET /v1/orders":
        return [200, this.#orders];
      case "GET /v1/sales":
        return [200, salesFrom(Number(searchParams.get("cursor")))];
      case "POST /v1/orders":
        return this.#order(body.json);
      case "POST /v1/orders/{id}/cancel":
        return this.#cancel(this.#orders[id - 1]);
      default:
        return missing("route");
    }
  }

  #find(text: string, wanted: string | null): Plant[] {
    return [...this.#plants.values()].filter(
      ({ name, light }) => name.toLowerCase().includes(text.toLowerCase()) && light === (wanted ?? light),
    );
  }

  #add({ name, light, price, stock }: Omit<Plant, "id">): Plant {
    const plant = { id: ++this.#lastPlantId, name: String(name), light, price, stock };
    this.#plants.set(plant.id, plant);
    return plant;
  }

  #order({ plantId, quantity }: Order): Answer {
    const plant = this.#plants.get(plantId);
    if (!plant) return missing("plant");
    if (!(quantity <= plant.stock)) return [409, { message: `Only ${plant.stock} are in stock.` }];
    plant.stock -= quantity;
    const order: Order = {
      id: this.#orders.length + 1,
      plantId,
      quantity,
      total: plant.price * quantity,
      status: "placed",
    };
    this.#orders.push(order);
    return [201, order];
  }

  #cancel(order: Order | undefined): Answer {
    if (!order) return missing("order");
    const plant = this.#plants.get(order.plantId);
    if (plant && order.status === "placed") plant.stock += order.quantity;
    order.status = "cancelled";
    return [200, order];
  }
}

/** Undefined if it is too large. It is read to its end even then, so that the client hears the refusal. */
async function contentOf(request: IncomingMessage): Promise<Content | undefined> {
  const chunks: Buffer[] = [];
  let room = MAX_BODY_MIB * 2 ** 20;
  for await (const chunk of request) {
    room -= chunk.length;
    if (room >= 0) chunks.push(chunk);
  }
  const type = request.headers["content-type"] ?? "application/octet-stream";
  return room < 0 ? undefined : new Content(type, Buffer.concat(chunks));
}

export function demoShop(): RequestListener {
  const shop = new Shop();
  return async (request, response) => {
    const url = new URL(`http://demo${request.url}`);
    const document = DOCUMENTS.get(url.pathname);
    if (document) return void response.writeHead(200, { "content-type": "application/yaml" }).end(document);
    const content = await contentOf(request).catch(() => undefined);
    const [status, body] = content
      ? shop.answer(request.method, url, content)
      : [413, { message: `A request may have up to ${MAX_BODY_MIB} MiB.` }];
    if (body instanceof Content) {
      const headers = {
        "content-type": body.type,
        "content-length": body.bytes.length,
        "content-disposition": "attachment",
      };
      return void response.writeHead(status, headers).end(body.bytes);
    }
    response
      .writeHead(status, body === undefined ? {} : { "content-type": "application/json" })
      .end(JSON.stringify(body));
  };
}
