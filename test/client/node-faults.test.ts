import type { RequestListener } from 'node:http'
import { inspect } from 'node:util'
import { describe, expect, it } from 'vitest'
import { connect } from '../../client/connect.js'
import { Agent, InputError, NotFoundError, Owner, UnreachableError } from '../../client/index.js'
import { proxyNode, type RpcReply, SEND, serve } from '../support/http.js'
import { CHAINS, USDC, useLocalnet } from '../support/localnet.js'
import { newScene, thrown } from '../support/scene.js'

const net = useLocalnet()

/** The keys of `withKeys`, in any encoding. */
const KEY = new RegExp(`s3cret|${btoa('user:s3cret@password').slice(0, 16)}`)

function withKeys(url: string): string {
  return `${url.replace('//', '//user:s3cret%40password@')}/v2/s3cret-path?key=s3cret%2Bquery`
}

function answering(status: number, body: (echo: string) => unknown): RequestListener {
  return ({ url, headers: { authorization = '' } }, response) => {
    const echo = `${url} ${authorization} ${atob(authorization.replace('Basic ', ''))}`
    response.writeHead(status, { 'content-type': 'application/json' })
    response.end(JSON.stringify(body(echo)))
  }
}

const FAULTS: [string, RequestListener][] = [
  ['closes the connection', (_, response) => response.destroy()],
  ['repeats the request in an HTTP error', answering(401, (echo) => echo)],
  [
    'repeats the request in a JSON-RPC error',
    answering(200, (message) => ({ jsonrpc: '2.0', id: 1, error: { code: -32000, message } })),
  ],
  ['serves a web page', (request, response) => response.end(`<html>${request.url}</html>`)],
  ['serves JSON that is no reply', answering(200, () => ({ status: 'ok' }))],
  ['answers in an unknown form', answering(200, (echo) => ({ id: 1, result: { echo } }))],
]

describe.each(CHAINS)('a node of %s', (name) => {
  it.each(FAULTS)('that %s is unreachable, and its API key stays secret', async (_, listener) => {
    const error = await thrown(UnreachableError, connect(name, withKeys(await serve(listener))))
    expect(inspect(error, { depth: null })).not.toMatch(KEY)
  })

  it('is sent the keys in its URL', async () => {
    const seen = new Set<string>()
    const url = await serve(({ url, headers }, response) => {
      seen.add(`${url} ${headers.authorization}`)
      response.writeHead(401).end()
    })

    await thrown(UnreachableError, connect(name, withKeys(url)))
    expect([...seen]).toEqual([
      `/v2/s3cret-path?key=s3cret%2Bquery Basic ${btoa('user:s3cret@password')}`,
    ])
  })

  it.each(['100%-s3cret', 's3cret-€'])('takes the password %s', async (password) => {
    const chain = await connect(name, net[name].url.replace('//', `//user:${password}@`))
    expect(await chain.now()).toBe(net.clock.now())
  })

  it('needs an HTTP URL, and a wrong one is not repeated', async () => {
    const url = withKeys(net[name].url).replace('http', 'ws')
    expect(inspect(await thrown(InputError, connect(name, url)))).not.toMatch(KEY)
  })

  it("is told from the other chain's", async () => {
    const { url } = net[name === 'evm' ? 'solana' : 'evm']
    expect((await thrown(InputError, connect(name, url))).message).toContain('another kind')
  })

  it('that is sent each transaction twice by a gateway creates one grant', async () => {
    const { keys, policy, reconnect, funds } = await newScene(net[name])
    const repeats: RpcReply[] = []
    const chain = await reconnect(
      await proxyNode(net[name].url, async ({ method }, forward) => {
        const first = await forward()
        if (!SEND.test(method)) return first
        const second = await forward()
        repeats.push(second)
        return second
      }),
    )

    const { id } = await new Owner(chain, keys.owner.signer).create(await policy())

    expect(repeats).toMatchObject([name === 'solana' ? { error: { code: -32002 } } : {}])
    expect(await chain.grantsOf(keys.owner.address)).toEqual([id])
    expect((await funds()).approval).toBe(50n * USDC)
  })

  it('without the gate is told from one that is down', async () => {
    const { url, keys } = net[name]
    await thrown(NotFoundError, connect(name, url, { gate: keys.merchant.address }))
  })

  it.each([
    ['goes down', 'drop'],
    ['stops giving results', { result: undefined }],
  ] as const)(
    'that %s fails every operation as unreachable, never as a verdict',
    async (_, reply) => {
      const { keys, grant, policy, payee, reconnect } = await newScene(net[name])
      const [file, terms] = [(await grant()).grant, await policy()]
      let down = false
      const url = await proxyNode(net[name].url, (_, forward) => (down ? reply : forward()))
      const chain = await reconnect(withKeys(url))
      const owner = new Owner(chain, keys.owner.signer)
      const agent = new Agent(chain, keys.agent.signer, file)

      down = true
      const operations = [
        chain.now(),
        chain.grant(file.id),
        chain.grantsOf(owner.address),
        chain.funds(owner.address, file.terms.token),
        chain.receipts(file.id),
        owner.create(terms),
        owner.revoke(file.id),
        agent.check({ payee, amount: USDC }),
        agent.pay({ payee, amount: USDC }),
      ]

      const errors = await Promise.all(
        operations.map((failing) => thrown(UnreachableError, failing)),
      )
      expect(inspect(errors, { depth: null })).not.toMatch(KEY)
    },
  )

  it.each(['reply', 'request'])('that loses the %s of a send still settles once', async (lost) => {
    const { grant, payee, reconnect, earned } = await newScene(net[name])
    let sends = 0
    const chain = await reconnect(
      await proxyNode(net[name].url, async ({ method }, forward) => {
        if (!SEND.test(method) || ++sends > 1) return forward()
        if (lost === 'reply') await forward()
        return 'drop'
      }),
    )
    const relayer = chain.relayer(net[name].keys.facilitator.signer)

    const receipt = await (await grant()).pay({ payee, amount: USDC }, relayer)

    expect(sends).toBeGreaterThan(0)
    expect(receipt.count).toBe(1)
    expect(await earned()).toBe(USDC)
  })
})
