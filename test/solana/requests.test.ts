import { expect, it } from 'vitest'
import { useLocalnet } from '../support/localnet.js'
import {
  closeRequest,
  hex,
  holdSlots,
  newAttestor,
  newCapability,
  newName,
  newScene,
  requestAddress,
  requestValidation,
  respond,
  sha256,
  signed,
  swapped,
  WRONG_ADDRESS,
} from './support/index.js'

const net = useLocalnet()

const LONGEST = 12_960_000

async function setUp() {
  const scene = await newScene(net)
  const requester = scene.owner.address
  const about = { subject: scene.keys.payee.address, capability: await newCapability(scene) }
  const slots = holdSlots(scene)
  return {
    ...scene,
    ...slots,
    requester,
    about,
    address: requestAddress(about, requester),
    ask: async (ahead: number) =>
      requestValidation(requester, about, (await slots.nextSlot()) + ahead),
    close: closeRequest(requester, about),
    listed: async () =>
      (await scene.chain.registry.requests()).filter(
        ({ capability }) => capability === hex(about.capability),
      ),
  }
}

it('a deadline is from 1 to 12,960,000 slots away', async () => {
  const { about, ask, refusal, requester, send } = await setUp()
  expect(await refusal(requestValidation(requester, about, 0))).toBe('DeadlineInPast')
  expect(await refusal(await ask(0))).toBe('DeadlineInPast')
  expect(await refusal(await ask(LONGEST + 1))).toBe('DeadlineTooFar')
  expect(await refusal(requestValidation(requester, about, 2n ** 64n - 1n))).toBe('DeadlineTooFar')
  await send(await ask(1))
  await send(await ask(LONGEST))
})

it('a request needs a registered capability', async () => {
  const { about, nextSlot, refusal, requester } = await setUp()
  const unknown = { ...about, capability: sha256(newName()) }
  expect(await refusal(requestValidation(requester, unknown, (await nextSlot()) + 9))).toBe(
    'UninitializedAccount',
  )
})

it('asking again replaces the request, for no more rent', async () => {
  const { ask, listed, requester, send, unchanged } = await setUp()
  await send(await ask(100))
  const { slot } = await unchanged([requester], async () => send(await ask(50)))
  expect(await listed()).toMatchObject([{ createdTick: slot, deadlineTick: slot + 50 }])
})

it('the requester gets all its rent back early, with its signature', async () => {
  const { address, ask, close, lamports, listed, refusal, requester, send } = await setUp()
  const before = await lamports(requester)
  await send(await ask(100))
  expect(await lamports(requester)).toBeLessThan(before)

  expect(await refusal(close)).toBe('RequestStillOpen')
  await send(signed(close, 'requester'))
  expect([await lamports(requester), await lamports(address)]).toEqual([before, 0])
  expect(await listed()).toEqual([])
})

it('anyone closes a request from its deadline on, and the rent goes to the requester', async () => {
  const { ask, close, lamports, listed, refusal, requester, send, skipTo } = await setUp()
  const before = await lamports(requester)
  const deadline = (await send(await ask(4))).slot + 4
  await skipTo(deadline - 1)
  expect(await refusal(close)).toBe('RequestStillOpen')
  expect(await listed()).toHaveLength(1)
  expect(await send(close)).toMatchObject({ slot: deadline })
  expect(await lamports(requester)).toBe(before)
})

it('a request is not listed from its deadline on', async () => {
  const { ask, listed, send, skipTo } = await setUp()
  const deadline = (await send(await ask(2))).slot + 2
  await skipTo(deadline + 1)
  expect(await listed()).toEqual([])
})

it.each([
  ['before', 100],
  ['after', 1],
])('a stranger who signs does not get the rent %s the deadline', async (_, ahead) => {
  const { ask, close, party, refusal, send } = await setUp()
  const { address: stranger } = await party({ gas: true })
  await send(await ask(ahead))
  expect(await refusal(signed(swapped(close, { requester: stranger }), 'requester'))).toBe(
    WRONG_ADDRESS,
  )
})

it('a request is closed only once in a transaction', async () => {
  const { ask, close, refusal, send } = await setUp()
  await send(await ask(1))
  expect(await refusal(close, close)).toBe('UninitializedAccount')
})

it('a response leaves the request for other attestors', async () => {
  const setting = await setUp()
  const { about, address, ask, close, refusal, send, unchanged } = setting
  await send(await ask(100))
  await unchanged([address], async () => send(respond(await newAttestor(setting), about)))
  expect(await refusal(close)).toBe('RequestStillOpen')
})
