import { on, once } from 'node:events'
import { base58 } from '@scure/base'
import { LAMPORTS_PER_SOL } from '@solana/web3.js'
import { describe, expect, it, vi } from 'vitest'
import { WebSocket } from 'ws'
import { memo, newAddress, startHarness, transfer } from './testing/harness.js'

interface Client {
  send(method: string, ...params: unknown[]): void
  next(): Promise<unknown>
}

async function openSocket(url: string): Promise<Client> {
  const socket = new WebSocket(`ws://127.0.0.1:${Number(new URL(url).port) + 1}`)
  const messages = on(socket, 'message')
  await once(socket, 'open')
  return {
    send: (method, ...params) =>
      socket.send(JSON.stringify({ jsonrpc: '2.0', id: 1, method, params })),
    next: async () => JSON.parse(String((await messages.next()).value[0])),
  }
}

describe('subscriptions', () => {
  it('feeds the listeners of web3.js', async () => {
    const { connection, payer, land } = await startHarness()
    const recipient = newAddress()
    const [onAccount, onLogs, onSlot] = [vi.fn(), vi.fn(), vi.fn()]
    const account = connection.onAccountChange(recipient, onAccount)
    const logs = connection.onLogs(recipient, onLogs)
    const slot = connection.onSlotChange(onSlot)
    // Subscriptions start in order, so the last one's first notification vouches for all three.
    await vi.waitUntil(() => onSlot.mock.calls.length > 0, 60_000)

    await land(memo('unrelated'))
    const signature = await land(transfer(payer, recipient, 1))
    await vi.waitUntil(() => onLogs.mock.calls.length > 0, 60_000)
    expect(onAccount.mock.calls).toMatchObject([[{ lamports: LAMPORTS_PER_SOL }, {}]])
    expect(onLogs.mock.calls).toMatchObject([[{ signature, err: null }, {}]])

    await connection.removeAccountChangeListener(account)
    await connection.removeOnLogsListener(logs)
    await connection.removeSlotChangeListener(slot)
  })

  it('tells of a signature once, whether it lands before or after', async () => {
    const { node, connection, sign, land } = await startHarness()
    const client = await openSocket(node.url)
    const notification = {
      method: 'signatureNotification',
      params: { result: { value: { err: null } } },
    }

    client.send('signatureSubscribe', await land(memo('before')))
    expect(await client.next()).toMatchObject({ result: 1 })
    expect(await client.next()).toMatchObject(notification)

    const transaction = await sign([memo('after')])
    client.send('signatureSubscribe', base58.encode(transaction.signatures[0] ?? Buffer.of()))
    expect(await client.next()).toMatchObject({ result: 2 })
    await connection.sendTransaction(transaction)
    expect(await client.next()).toMatchObject(notification)

    client.send('signatureUnsubscribe', 2)
    expect(await client.next()).toMatchObject({ error: { code: -32602 } })
  })

  it('falls silent once unsubscribed', async () => {
    const { node, land } = await startHarness()
    const client = await openSocket(node.url)
    client.send('logsSubscribe', 'all')
    expect(await client.next()).toMatchObject({ result: 1 })
    client.send('logsUnsubscribe', 1)
    expect(await client.next()).toMatchObject({ result: true })

    await land(memo('unheard'))
    client.send('getSlot')
    expect(await client.next()).toMatchObject({ error: { code: -32601 } })
  })
})
