import { describe, expect, it } from 'vitest'
import { connect } from '../../client/connect.js'
import { UnreachableError } from '../../client/index.js'
import { proxyNode, serve } from '../support/http.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { newStage, PRICE, settle } from './support.js'

const net = useLocalnet()

describe.each(CHAINS)('of several nodes of %s', (name) => {
  async function withPrimary(fallback: string) {
    const primary = { down: false }
    const url = await proxyNode(net[name].url, (_, forward) => (primary.down ? 'drop' : forward()))
    const chain = await connect(name, [url, fallback])
    primary.down = true
    return chain
  }

  it('the second settles while the first is down', async () => {
    const { open, payment, earned } = await newStage(net[name], 'SQLite')

    await settle(await open({ chain: await withPrimary(net[name].url) }), await payment())

    expect(await earned()).toBe(PRICE)
  })

  it('one of another network is asked nothing else', async () => {
    const methods: string[] = []
    const foreign = await proxyNode(net[name].url, ({ method }) => {
      methods.push(method)
      return { result: '0x1' }
    })

    await expect((await withPrimary(foreign)).now()).rejects.toThrow(UnreachableError)
    expect(methods).toEqual([name === 'evm' ? 'eth_chainId' : 'getGenesisHash'])
  })

  it('one that answers 429 is left alone for as long as it asks', async () => {
    let requests = 0
    const limited = await serve((_, response) => {
      requests++
      response.writeHead(429, { 'retry-after': '300' }).end()
    })
    await expect(connect(name, limited)).rejects.toThrow('HTTP status 429')

    const chain = await withPrimary(limited)
    const before = requests
    await expect(chain.now()).rejects.toThrow(UnreachableError)
    expect(requests).toBe(before + 1)
  })
})
