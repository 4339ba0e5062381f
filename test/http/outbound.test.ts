// Every URL and every resolved address here is one of this file's own servers.

import { once } from 'node:events'
import { createServer } from 'node:http'
import { gzipSync } from 'node:zlib'
import { expect, onTestFinished, test } from 'vitest'
import { outboundFetch } from '../../services/http/outbound.js'

async function site(handle = (_request, response) => response.end('hello')) {
  const seen = { connections: 0, requests: [] }
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString()
    seen.requests.push({ method: request.method, headers: request.headers, body })
    handle(request, response)
  }).on('connection', () => seen.connections++)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  const { port } = server.address()
  return { seen, port, host: `127.0.0.1:${port}`, url: `http://127.0.0.1:${port}` }
}

const redirect = (status, location) => (request, response) =>
  request.url === '/end' ? response.end('end') : response.writeHead(status, { location }).end()
const resolve = async () => ['127.0.0.1']
const reaching = (sites, options = {}) =>
  outboundFetch({ allow: sites.map(({ host }) => host), resolve, ...options })
const PRIVATE = { reason: 'PrivateAddress' }

test.each(['127.0.0.1', '2130706433', '0x7f.1', '0177.0.0.1', '[::ffff:127.0.0.1]', 'shop.test'])(
  'refuses %s without connecting',
  async (host) => {
    const { port, seen } = await site()
    await expect(reaching([])(`http://${host}:${port}`)).rejects.toMatchObject(PRIVATE)
    expect(seen.connections).toBe(0)
  },
)

test('reaches what is listed, at the address of its one lookup', async () => {
  const { port, seen } = await site()
  let lookups = 0
  const counted = () => {
    lookups++
    return resolve()
  }
  const fetch = outboundFetch({ allow: ['shop.test'], resolve: counted })
  const init = { method: 'POST', body: 'x', headers: { host: 'other.test' } }
  const response = await fetch(new Request(`http://shop.test:${port}/`, init))
  expect(response).toBeInstanceOf(Response)
  expect([await response.text(), lookups]).toEqual(['hello', 1])
  expect(seen.requests).toMatchObject([{ body: 'x', headers: { host: `shop.test:${port}` } }])
})

test('checks a name anew for each connection, and every address that it has', async () => {
  const shop = await site((_, response) => response.setHeader('connection', 'close').end())
  const answers = [['127.0.0.1'], ['127.0.0.1', 'no address']]
  const fetch = reaching([shop], { resolve: async () => answers.shift() })
  await (await fetch(`http://shop.test:${shop.port}`)).text()
  await expect(fetch(`http://shop.test:${shop.port}`)).rejects.toMatchObject(PRIVATE)
  expect(shop.seen.connections).toBe(1)
})

test.each(['127.0.0.1', 'inner.test'])('refuses a redirect to %s', async (host) => {
  const inner = await site()
  const shop = await site(redirect(302, `http://${host}:${inner.port}`))
  await expect(reaching([shop])(shop.url)).rejects.toMatchObject(PRIVATE)
  expect(inner.seen.connections).toBe(0)
})

test('credentials and payments follow a redirect only within the origin', async () => {
  const secrets = { authorization: 'a', cookie: 'b', 'payment-signature': 'c', 'x-api-key': 'd' }
  const init = { method: 'POST', body: 'x', headers: { ...secrets, accept: 'text/csv' } }
  const near = await site(redirect(307, '/end'))
  const far = await site(redirect(307, `${near.url}/end`))
  const fetch = reaching([near, far])
  expect(await fetch(near.url, init)).toMatchObject({ url: `${near.url}/end`, redirected: true })
  await fetch(far.url, init)
  const [, within, across] = near.seen.requests
  expect(within).toMatchObject(init)
  expect(across).toMatchObject({ body: 'x', headers: { accept: 'text/csv' } })
  for (const name of Object.keys(secrets)) expect(across.headers).not.toHaveProperty(name)
})

test('a 303 turns into a GET, and a manual redirect is handed back', async () => {
  const shop = await site(redirect(303, '/end'))
  await reaching([shop])(shop.url, { method: 'PUT', body: 'x' })
  expect(shop.seen.requests[1]).toMatchObject({ method: 'GET', body: '' })
  expect((await reaching([shop])(shop.url, { redirect: 'manual' })).status).toBe(303)
})

test('refuses endless redirects, other schemes, and a price behind another origin', async () => {
  const paid = await site((_, response) => response.writeHead(402).end())
  for (const [location, message] of [
    ['/', 'more than 5 redirects'],
    ['data:,x', 'no plain http'],
    [paid.url, 'request it directly'],
  ]) {
    const shop = await site(redirect(302, location))
    await expect(reaching([shop, paid])(shop.url)).rejects.toThrow(message)
  }
  await expect(reaching([])('data:,x')).rejects.toThrow('must start with http')
})

test('caps the body after decompression', async () => {
  const shop = await site((_, response) =>
    response.setHeader('content-encoding', 'gzip').end(gzipSync(Buffer.alloc(100_000))),
  )
  const read = async (maxBytes) => (await reaching([shop], { maxBytes })(shop.url)).text()
  expect(await read(100_000)).toHaveLength(100_000)
  await expect(read(99_999)).rejects.toMatchObject({ reason: 'TooLarge' })
})

test.each([
  ['headers', () => {}],
  ['body', (_, response) => response.write('a')],
])('gives up on a server that stalls in its %s', async (_, handle) => {
  const shop = await site(handle)
  const text = reaching([shop], { timeoutMs: 200 })(shop.url).then((answer) => answer.text())
  await expect(text).rejects.toThrow('no whole answer within 200 ms')
})

test("follows the caller's signal", async () => {
  const caller = new AbortController()
  const shop = await site(() => caller.abort(new Error('enough')))
  await expect(reaching([shop])(shop.url, { signal: caller.signal })).rejects.toThrow('enough')
})

test("leaves the process's own fetch as it was", async () => {
  const init = { method: 'POST', body: 'ab', headers: { 'content-length': '2' } }
  expect(await (await fetch((await site()).url, init)).text()).toBe('hello')
})
