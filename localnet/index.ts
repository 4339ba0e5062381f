export { type LocalChain, type Localnet, type LocalnetOptions, startLocalnet } from './localnet.js'
