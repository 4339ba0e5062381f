export { Merchant } from './merchant.js'
export type { Accept, MerchantOptions, Paid, Price, Route, SettledPayment } from './types.js'
