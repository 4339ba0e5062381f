import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { PublicKey, SYSVAR_CLOCK_PUBKEY } from '@solana/web3.js'
import { describe, expect, it } from 'vitest'
import { WebSocket } from 'ws'
import { startSolanaNode } from './node.js'
import { MEMO_PROGRAM, memo, newAddress, START_TIME, startHarness } from './testing/harness.js'

const now = (): number => START_TIME

describe('starting and closing', () => {
  it('names a port that is taken, and lets go of the other', async () => {
    const first = await startSolanaNode({ now })
    const port = Number(new URL(first.url).port)
    await expect(startSolanaNode({ now, port })).rejects.toThrow(
      `port ${port} for JSON-RPC, but it is already in use`,
    )
    await first.close()

    const squatter = createServer().listen(port + 1, '127.0.0.1')
    await once(squatter, 'listening')
    await expect(startSolanaNode({ now, port })).rejects.toThrow(`port ${port + 1} for WebSocket`)
    await once(squatter.close(), 'close')

    await (await startSolanaNode({ now, port })).close()
  })

  it('closes with sockets open', async () => {
    const node = await startSolanaNode({ now })
    const port = Number(new URL(node.url).port)
    const idle = [port, port + 1].map((target) =>
      connect(target, '127.0.0.1').on('error', () => {}),
    )
    const socket = new WebSocket(`ws://127.0.0.1:${port + 1}`)
    await Promise.all([once(socket, 'open'), ...idle.map((each) => once(each, 'connect'))])

    await Promise.all([once(socket, 'close'), node.close()])
    await expect(fetch(node.url)).rejects.toThrow()
  })

  it('deploys programs as final', async () => {
    const source = await (await startHarness()).connection.getAccountInfo(MEMO_PROGRAM)
    const address = newAddress()
    const bytes = source?.data ?? Buffer.alloc(0)
    const { connection, sign } = await startHarness([{ address: address.toBase58(), bytes }])

    await connection.sendTransaction(await sign([memo('hello', address)]))
    const loader = new PublicKey('BPFLoaderUpgradeab1e11111111111111111111111')
    const [dataAddress] = PublicKey.findProgramAddressSync([address.toBytes()], loader)
    const [program, programData] = await connection.getMultipleAccountsInfo([address, dataAddress])
    expect(program).toMatchObject({ owner: loader, executable: true })
    const hasAuthority = programData?.data[12]
    expect(hasAuthority).toBe(0)
  })

  it('names a program that does not load', async () => {
    const address = newAddress().toBase58()
    const programs = [{ address, bytes: Buffer.from('not a program') }]
    await expect(startSolanaNode({ now, programs })).rejects.toThrow(address)
  })
})

describe('time', () => {
  it('gives a slot one time, which never goes back', async () => {
    const { connection, clock, land } = await startHarness()
    const readClock = async (): Promise<{ slot: number; time: number }> => {
      const { context, value } = await connection.getAccountInfoAndContext(SYSVAR_CLOCK_PUBKEY)
      expect(Number(value?.data.readBigUInt64LE(0))).toBe(context.slot)
      return { slot: context.slot, time: Number(value?.data.readBigInt64LE(32)) }
    }

    const first = await readClock()
    clock.time += 60.5
    const second = await readClock()
    clock.time -= 3600
    const signature = await land(memo('late'))

    expect([first.time, second.time]).toEqual([START_TIME, START_TIME + 60])
    expect(await connection.getBlockTime(first.slot)).toBe(first.time)
    expect(await connection.getBlockTime(second.slot)).toBe(second.time)
    const landed = await connection.getTransaction(signature, { maxSupportedTransactionVersion: 0 })
    expect(landed?.blockTime).toBe(second.time)
    await expect(connection.getBlockTime(second.slot + 1e6)).rejects.toMatchObject({ code: -32004 })
  })

  it('expires a blockhash by height, not by a burst of transactions', async () => {
    const { node, connection, sign, payer } = await startHarness()
    const [kept, expired] = await Promise.all([sign([memo('kept')]), sign([memo('expired')])])
    for (let sent = 0; sent < 160; sent++) await connection.requestAirdrop(payer.publicKey, 1)
    await connection.sendTransaction(kept)

    node.advanceSlots(151)
    expect((await connection.isBlockhashValid(expired.message.recentBlockhash)).value).toBe(false)
    expect((await connection.getFeeForMessage(expired.message)).value).toBeNull()
    await expect(connection.sendTransaction(expired)).rejects.toThrow('Blockhash not found')
    const signature = await connection.sendTransaction(expired, { skipPreflight: true })
    expect((await connection.getSignatureStatus(signature)).value).toBeNull()
    expect(() => node.advanceSlots(-1)).toThrow(RangeError)
  })
})

describe('JSON-RPC', () => {
  it('describes the cluster to web3.js', async () => {
    const { connection, call } = await startHarness()
    expect(await connection.getGenesisHash()).toBe('EtWTRABZaYq6iMfeYKouRu166VU2xqa1wcaWoxPkrZBG')
    expect(await connection.getVersion()).toHaveProperty('solana-core')
    expect(await connection.getEpochInfo()).toMatchObject({ transactionCount: 1 })
    expect(await connection.getRecentPrioritizationFees()).not.toHaveLength(0)
    expect(await call('getHealth')).toMatchObject({ result: 'ok' })
  })

  it('answers a batch, but not its notifications', async () => {
    const { post } = await startHarness()
    const batch = [
      { jsonrpc: '2.0', id: 'a', method: 'getHealth' },
      { jsonrpc: '2.0', method: 'getHealth' },
      { jsonrpc: '2.0', id: 2, method: 'toString' },
      { id: 3, method: 'getHealth' },
    ]
    expect(await (await post(JSON.stringify(batch))).json()).toMatchObject([
      { id: 'a', result: 'ok' },
      { id: 2, error: { code: -32601 } },
      { error: { code: -32600 } },
    ])
  })

  it('refuses malformed and oversized bodies', async () => {
    const { post } = await startHarness()
    expect(await (await post('{')).json()).toMatchObject({ id: null, error: { code: -32700 } })
    expect(await (await post('[]')).json()).toMatchObject({ error: { code: -32600 } })
    expect((await post(' '.repeat(50 * 1024 + 1))).status).toBe(413)
  })

  const key = MEMO_PROGRAM.toBase58()
  it.for<[string, unknown[], number]>([
    ['getBalance', [], -32602],
    ['getBalance', ['0OIl'], -32602],
    ['getBalance', [key, { commitment: 'soon' }], -32602],
    ['getBalance', [key, { minContextSlot: 2 ** 50 }], -32016],
    ['getAccountInfo', [key], -32600],
    ['getMultipleAccounts', [Array(101).fill(key)], -32602],
    ['getProgramAccounts', [key, { filters: Array(5).fill({ dataSize: 1 }) }], -32602],
    ['getSignaturesForAddress', [key, { limit: 1001 }], -32602],
    ['getSignaturesForAddress', [key, { commitment: 'processed' }], -32602],
    ['getTokenAccountBalance', [key], -32602],
    ['sendTransaction', ['AAAA', { encoding: 'base64' }], -32602],
  ])('refuses bad parameters (%#, %s)', async ([method, params, code]) => {
    const { call } = await startHarness()
    expect((await call(method, ...params)).error?.code).toBe(code)
  })

  it('writes large integers exactly', async () => {
    const { connection, post } = await startHarness()
    const rich = newAddress()
    await connection.requestAirdrop(rich, Number.MAX_SAFE_INTEGER)
    await connection.requestAirdrop(rich, 2)
    const request = { jsonrpc: '2.0', id: 1, method: 'getAccountInfo', params: [rich] }
    const text = await (await post(JSON.stringify(request))).text()
    expect(text).toContain('"lamports":9007199254740993')
    expect(text).toContain('"rentEpoch":18446744073709551615')
  })
})
