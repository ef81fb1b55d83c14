import { expect, test } from "vitest";
import { isPrivateHost } from "../../src/http/addresses.ts";

const isPrivate = (host) => isPrivateHost(new URL(`http://${host}/`).hostname);

// The first and last address of each block in IANA's special-purpose registries, and of multicast.
const BLOCKS = `
  0.0.0.0 0.255.255.255  10.0.0.0 10.255.255.255  100.64.0.0 100.127.255.255  127.0.0.0 127.255.255.255
  169.254.0.0 169.254.255.255  172.16.0.0 172.31.255.255  192.0.0.0 192.0.0.255  192.0.2.0 192.0.2.255
  192.31.196.0 192.31.196.255  192.52.193.0 192.52.193.255  192.88.99.0 192.88.99.255  192.168.0.0 192.168.255.255
  192.175.48.0 192.175.48.255  198.18.0.0 198.19.255.255  198.51.100.0 198.51.100.255  203.0.113.0 203.0.113.255
  224.0.0.0 239.255.255.255  240.0.0.0 255.255.255.255
  [::] [::1]  [::2] [::ffff:ffff]  [64:ff9b:1::] [64:ff9b:1:ffff:ffff:ffff:ffff:ffff]  [100::] [100::ffff:ffff:ffff:ffff]
  [100:0:0:1::] [100::1:ffff:ffff:ffff:ffff]  [2001::] [2001:1ff:ffff:ffff:ffff:ffff:ffff:ffff]
  [2001:db8::] [2001:db8:ffff:ffff:ffff:ffff:ffff:ffff]  [2002::] [2002:ffff:ffff:ffff:ffff:ffff:ffff:ffff]
  [2620:4f:8000::] [2620:4f:8000:ffff:ffff:ffff:ffff:ffff]  [3fff::] [3fff:fff:ffff:ffff:ffff:ffff:ffff:ffff]
  [5f00::] [5f00:ffff:ffff:ffff:ffff:ffff:ffff:ffff]  [fc00::] [fdff:ffff:ffff:ffff:ffff:ffff:ffff:ffff]
  [fe80::] [febf:ffff:ffff:ffff:ffff:ffff:ffff:ffff]  [fec0::] [feff::]  [ff00::] [ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff]`;

const SPELLINGS = `
  2130706433 0x7f000001 0177.0.0.1 127.1 0x7f.1 127.0.0.1. %31%32%37.0.0.1 ①②⑦.0.0.1 127。0。0。1 0
  [0:0:0:0:0:0:0:1] [::ffff:127.0.0.1] [::FFFF:a00:1] [::ffff:0:10.0.0.1] [::10.0.0.1] [64:ff9b::10.0.0.1] [2002:a00:1::]
  localhost LOCALHOST. a.b.localhost printer.local db.internal router.home.arpa`;

const PUBLIC = `
  1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0 169.253.255.255 169.255.0.0
  172.15.255.255 172.32.0.0 192.0.1.0 192.167.255.255 192.169.0.0 198.17.255.255 198.20.0.0 223.255.255.255
  [2001:200::] [2001:db9::] [2003::] [2606:4700::] [::ffff:11.0.0.0] [64:ff9b::11.0.0.0]
  example.com localhost.example.com notlocalhost.com internal.example 10.0.0.1.example.com`;

const hosts = (list) => list.trim().split(/\s+/);

test("every special-purpose range is private", () =>
  expect(hosts(BLOCKS).filter((host) => !isPrivate(host))).toEqual([]));
test("so is every spelling of one, and every local name", () =>
  expect(hosts(SPELLINGS).filter((host) => !isPrivate(host))).toEqual([]));
test("their neighbours are public", () => expect(hosts(PUBLIC).filter(isPrivate)).toEqual([]));
