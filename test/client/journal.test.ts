import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { readdir, rename, utimes, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { assert, describe, expect, it } from 'vitest'
import { memoryJournal } from '../../client/agent/journal.js'
import { HOUR, MINUTE } from '../../client/core/time.js'
import {
  Agent,
  fileJournal,
  formatGrantFile,
  InputError,
  type Journal,
  PaymentPendingError,
  UndeliveredError,
  UnreachableError,
} from '../../client/index.js'
import type { Order } from '../support/buyer.js'
import { startChild } from '../support/child.js'
import { newFolder } from '../support/folder.js'
import { proxyNode, signal } from '../support/http.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE, startScriptedMerchant } from '../support/merchants.js'
import { newScene, thrown, times } from '../support/scene.js'

const net = useLocalnet()

const JOURNALS: [string, () => Journal][] = [
  ['in memory', memoryJournal],
  ['in files', () => fileJournal(newFolder())],
]

describe.each(CHAINS)('on %s', (name) => {
  /** The merchant starts out by keeping each payment and reporting a failure. */
  async function atLiar(journal: Journal) {
    const scene = await newScene(net[name])
    const agent = await scene.grant({}, { journal })
    const merchant = await startScriptedMerchant(scene)
    const honestly = merchant.onPayment
    merchant.onPayment = () => 402

    /** What the merchant has once it has tried to settle all that it was ever sent. */
    const cashIn = async (): Promise<bigint> => {
      for (const payload of merchant.payloads) await honestly(payload)
      return scene.earned()
    }
    return { ...scene, agent, merchant, honestly, cashIn, buy: () => agent.fetch(merchant.url) }
  }

  describe.each(JOURNALS)('with a journal %s, a merchant', (_, newJournal) => {
    it('that reports a failure and settles later is paid once', async () => {
      const { agent, buy, cashIn } = await atLiar(newJournal())

      const { payment, reported } = await thrown(PaymentPendingError, buy())
      expect(reported).toBe('status 402, "no luck"')
      expect((await thrown(PaymentPendingError, buy())).payment).toEqual(payment)
      expect(await agent.unfinished()).toEqual([{ payment, status: 'pending' }])

      await cashIn()
      await net.clock.advance(HOUR)
      expect((await thrown(UndeliveredError, buy())).receipt?.reference).toBe(payment.reference)
      expect(await cashIn()).toBe(PRICE)
    })

    it('that settles and withholds is paid again only once the agent forgets', async () => {
      const { agent, merchant, honestly, buy, cashIn } = await atLiar(newJournal())
      merchant.onPayment = async (payload) => {
        await honestly(payload)
        return 500
      }

      const { receipt } = await thrown(UndeliveredError, buy())
      assert(receipt)
      await thrown(UndeliveredError, buy())
      expect(await agent.unfinished()).toMatchObject([{ status: 'settled', receipt }])
      expect(await cashIn()).toBe(PRICE)

      expect(await agent.forget(receipt.reference)).toBe(true)
      expect(await agent.forget(receipt.reference)).toBe(false)
      merchant.onPayment = honestly
      await buy()
      expect(await cashIn()).toBe(2n * PRICE)
    })

    it('that changes its price gets only the first payment', async () => {
      const scene = await atLiar(newJournal())
      const { merchant, buy, cashIn } = scene
      await thrown(PaymentPendingError, buy())

      merchant.accepts = [offerOf(scene, { amount: `${2n * PRICE}` })]
      await thrown(PaymentPendingError, buy())

      expect(await cashIn()).toBe(PRICE)
    })

    it.each([
      ['drops the connection', 'drop', { code: 'pending', reported: 'no whole response' }],
      ['answers with an error', 503, { status: 503 }],
    ] as const)('that %s delivers later for the same payment', async (_, answer, result) => {
      const { agent, merchant, honestly, buy, cashIn } = await atLiar(newJournal())
      merchant.onPayment = () => answer
      expect(await buy().catch((error: unknown) => error)).toMatchObject(result)

      merchant.onPayment = honestly
      expect(await (await buy()).text()).toBe('goods')

      expect(await agent.unfinished()).toEqual([])
      expect(await cashIn()).toBe(PRICE)
    })

    it('that lets a payment lapse gets a new one in its place', async () => {
      const { agent, merchant, honestly, buy, cashIn } = await atLiar(newJournal())
      const { payment } = await thrown(PaymentPendingError, buy())
      await net.clock.advance(HOUR)
      expect(await agent.unfinished()).toEqual([{ payment, status: 'lapsed' }])

      merchant.onPayment = honestly
      const { receipt } = await agent.purchase(merchant.url)

      const [lapsed, renewed] = merchant.payloads
      expect(renewed).not.toEqual(lapsed)
      if (name === 'evm') expect(renewed).toMatchObject({ nonce: lapsed?.nonce })
      expect((await receipt())?.reference).toBe(payment.reference)
      expect(await agent.unfinished()).toEqual([])
      expect(await cashIn()).toBe(PRICE)
    })

    it('is paid apart for another URL or body, and for a second purchase beside a retry', async () => {
      const { agent, merchant, honestly, cashIn } = await atLiar(newJournal())
      const order = (path: string, body: string) =>
        agent.fetch(merchant.url + path, { method: 'POST', body })
      await thrown(PaymentPendingError, order('/a', 'one'))

      merchant.onPayment = honestly
      await order('/b', 'one')
      await order('/a', 'two')
      expect(await agent.unfinished()).toMatchObject([{ status: 'pending' }])

      await times(2, () => order('/a', 'one'))
      expect(await agent.unfinished()).toEqual([])
      expect(await cashIn()).toBe(4n * PRICE)
    })
  })

  describe('an agent', () => {
    it('does not send an earlier payment that is over the maxAmount of the retry', async () => {
      const scene = await atLiar(memoryJournal())
      const { agent, merchant, buy } = scene
      await thrown(PaymentPendingError, buy())

      merchant.accepts = [offerOf(scene, { amount: '1' })]
      await thrown(PaymentPendingError, agent.fetch(merchant.url, { maxAmount: 1n }))

      expect(merchant.payloads).toHaveLength(1)
      expect(await agent.unfinished()).toMatchObject([{ status: 'pending' }])
    })

    it('signs nothing anew while its node cannot show what became of a payment', async () => {
      const journal = memoryJournal()
      const { agent, keys, merchant, buy, cashIn, reconnect } = await atLiar(journal)
      await thrown(PaymentPendingError, buy())
      await cashIn()
      await net.clock.advance(HOUR)
      const pruned = await reconnect(
        await proxyNode(net[name].url, ({ method }, forward) =>
          /getLogs|getSignaturesForAddress/.test(method) ? { result: [] } : forward(),
        ),
      )

      const blind = new Agent(pruned, keys.agent.signer, agent.grant, { journal })
      await thrown(UnreachableError, blind.fetch(merchant.url))

      await thrown(UndeliveredError, buy())
      expect(await cashIn()).toBe(PRICE)
    })

    it('sends no payment that it could not record', async () => {
      const full = new Error('the disk is full')
      const { merchant, buy } = await atLiar({
        ...memoryJournal(),
        hold: () => Promise.reject(full),
      })

      await expect(buy()).rejects.toBe(full)
      expect(merchant.payloads).toEqual([])
    })

    it('does not pay again over an entry that it cannot read', async () => {
      const folder = newFolder()
      const { merchant, buy } = await atLiar(fileJournal(folder))
      await thrown(PaymentPendingError, buy())
      for (const file of await readdir(folder)) await writeFile(join(folder, file), '{')

      await thrown(InputError, buy())
      await thrown(InputError, buy())
      expect(merchant.payloads).toHaveLength(1)
    })

    it('takes up an entry after ten minutes, though a living process has the id of its holder', async () => {
      const folder = newFolder()
      const { agent, merchant, honestly, buy, cashIn } = await atLiar(fileJournal(folder))
      const { payment } = await thrown(PaymentPendingError, buy())
      const [free = ''] = await readdir(folder)
      const held = join(folder, free.replace('.free.', `.${process.ppid}.${randomUUID()}.`))
      await rename(join(folder, free), held)
      expect(await agent.unfinished()).toEqual([])

      const longAgo = Date.now() / 1000 - 11 * MINUTE
      await utimes(held, longAgo, longAgo)

      merchant.onPayment = honestly
      expect((await agent.purchase(merchant.url)).payment).toEqual(payment)
      expect(await readdir(folder)).toEqual([])
      expect(await cashIn()).toBe(PRICE)
    })

    it('takes up the payment of a process that was killed after sending it', async () => {
      const folder = newFolder()
      const { agent, keys, merchant, honestly, cashIn } = await atLiar(fileJournal(folder))
      const order: Order = {
        node: net[name].url,
        grant: formatGrantFile(agent.grant),
        secret: keys.agent.secret.toString('hex'),
        journal: folder,
        url: merchant.url,
      }
      const sent = signal()
      merchant.onPayment = () => {
        sent.fire()
        return new Promise(() => {})
      }

      const killed = startChild('buyer', order)
      const exited = once(killed, 'exit')
      await Promise.race([sent.fired, exited])
      expect(await agent.unfinished(), 'a living process holds its entry').toEqual([])
      killed.kill('SIGKILL')
      await exited
      expect(await agent.unfinished()).toMatchObject([{ status: 'pending' }])

      merchant.onPayment = honestly
      expect(await text(startChild('buyer', order).stdout)).toBe('goods')
      expect(await readdir(folder)).toEqual([])
      expect(await cashIn()).toBe(PRICE)
    })
  })
})
