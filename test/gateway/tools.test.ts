import { AIMessage, HumanMessage } from '@langchain/core/messages'
import { fakeModel } from '@langchain/core/testing'
import { DynamicStructuredTool, isLangChainTool } from '@langchain/core/tools'
import { convertToOpenAITool } from '@langchain/core/utils/function_calling'
import { generateText, stepCountIs } from 'ai'
import { MockLanguageModelV3 } from 'ai/test'
import { build } from 'esbuild'
import { expect, it } from 'vitest'
import {
  GatewayFetchTool,
  GatewayGrantRevokedError,
  gatewayFetchFn,
  gatewayFetchTool,
} from '../../services/gateway/index.js'
import { useLocalnet } from '../support/localnet.js'
import { PRICE } from '../support/merchants.js'
import { cents, newGateway } from './support.js'

const net = useLocalnet()
const BOUGHT = { status: 200, body: 'goods', receiptId: expect.stringMatching(/^0x/) }

it('buys as a tool of LangChain', async () => {
  const { open, merchant, earned } = await newGateway(net.solana)
  const tool = new GatewayFetchTool({ session: await open() })
  expect(isLangChainTool(tool)).toBe(true)
  expect(convertToOpenAITool(tool).function).toMatchObject({
    name: 'gateway_fetch',
    parameters: { required: ['url'] },
  })
  const call = { type: 'tool_call', id: '1', name: tool.name, args: { url: merchant.url } } as const
  expect(JSON.parse(await tool.invoke(call))).toMatchObject(BOUGHT)
  const message = await new DynamicStructuredTool(tool).invoke(call)
  expect([message.tool_call_id, JSON.parse(message.content)]).toMatchObject(['1', BOUGHT])
  expect(await earned()).toBe(2n * PRICE)
})

it("runs in a loop of LangChain's until the budget is spent", async () => {
  const { open, merchant, earned } = await newGateway(net.solana)
  const plain = new GatewayFetchTool({ session: await open(cents(25)) })
  const tool = new DynamicStructuredTool(plain)
  const buy = [{ name: tool.name, args: { url: merchant.url } }]
  const model = fakeModel()
    .respondWithTools(buy)
    .respondWithTools(buy)
    .respond((seen) => new AIMessage(JSON.parse(seen.at(-1).text).error))
    .bindTools([plain])
  const messages = [new HumanMessage('Buy the goods')]
  do {
    const answer = await model.invoke(messages)
    messages.push(
      answer,
      ...(await Promise.all(answer.tool_calls.map((call) => tool.invoke(call)))),
    )
  } while (messages.at(-1).type === 'tool')
  expect(JSON.parse(messages[2].text)).toMatchObject(BOUGHT)
  expect(messages.at(-1).text).toBe('budget_exceeded')
  expect(await earned()).toBe(PRICE)
})

it("runs in the AI SDK's loop, which a revocation can stop", async () => {
  const { open, merchant, earned } = await newGateway(net.solana)
  const session = await open(cents(25))
  const input = JSON.stringify({ url: merchant.url })
  const model = new MockLanguageModelV3({
    doGenerate: {
      content: [{ type: 'tool-call', toolCallId: '1', toolName: 'fetch', input }],
      finishReason: { unified: 'tool-calls' },
      usage: { inputTokens: {}, outputTokens: {} },
      warnings: [],
    },
  })
  const isRevoked = ({ steps }) =>
    steps.at(-1).content.some(({ error }) => error instanceof GatewayGrantRevokedError)
  const { steps } = await generateText({
    model,
    tools: { fetch: gatewayFetchTool(session) },
    prompt: 'Buy the goods',
    prepareStep: async ({ stepNumber }) => (stepNumber === 2 ? session.revoke() : undefined),
    stopWhen: [stepCountIs(9), isRevoked],
  })
  expect(steps.map(({ toolResults }) => toolResults)).toMatchObject([
    [{ output: BOUGHT }],
    [{ output: { error: 'budget_exceeded' } }],
    [],
  ])
  const [first, second] = model.doGenerateCalls
  expect(first.tools).toMatchObject([{ inputSchema: { required: ['url'] } }])
  expect(second.prompt.at(-1).content).toMatchObject([{ output: { value: BOUGHT } }])
  expect(await earned()).toBe(PRICE)
})

it('tells a model of refusals, without the token that continues, and throws a revocation', async () => {
  const { open, merchant } = await newGateway(net.solana)
  const session = await open({ ...cents(25), softLimit: true })
  const { fn, schema } = gatewayFetchFn(session, { maxChars: 3 })
  const { url } = merchant
  expect(schema.parameters).toMatchObject({ type: 'object', required: ['url'] })
  expect(await fn(JSON.stringify({ url }))).toMatchObject({ body: 'goo', truncated: true })
  expect(await fn({ url })).toEqual({
    error: 'soft_limit',
    message: 'the price is 0.25 USDC, and the session has 0 USDC left',
  })
  for (const input of ['{', {}, { url: 'no url' }]) {
    expect(await fn(input)).toMatchObject({ error: 'invalid_input' })
  }
  await session.revoke()
  await expect(fn({ url })).rejects.toBeInstanceOf(GatewayGrantRevokedError)
})

it('loads no server, database, chain SDK or framework', async () => {
  const { metafile } = await build({
    entryPoints: ['services/gateway/index.ts'],
    bundle: true,
    platform: 'browser',
    write: false,
    metafile: true,
  })
  const packages = Object.keys(metafile.inputs).flatMap(
    (path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? [],
  )
  expect(new Set(packages)).toEqual(
    new Set(['@noble/curves', '@noble/hashes', '@scure/base', 'zod']),
  )
})
