// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IGrant} from "../../interfaces/IGrant.sol";
import {Payment, Terms} from "../../interfaces/Types.sol";
import {AuthorizationToken} from "../fixtures/AuthorizationToken.sol";
import {ConditionsTest} from "./ConditionsTest.sol";
import {VM} from "./Vm.sol";

/// @notice Grants with a float in an EIP-3009 token, their top-ups and their purchases.
abstract contract FloatTest is ConditionsTest {
    /// Between the largest payment and the budget, so that a test can tell which one binds.
    uint96 internal constant FLOAT = 20e6;

    constructor() {
        _useToken(new AuthorizationToken());
    }

    function _floatTerms() internal returns (Terms memory terms) {
        terms = _terms();
        terms.conditions.float = FLOAT;
    }

    function _filled(Terms memory terms) internal returns (address grant) {
        grant = _create(terms);
        _pay(_topUp(grant, terms.conditions.float));
    }

    function _topUp(address grant, uint256 amount) internal returns (Payment memory payment) {
        payment = _payment(grant, amount);
        payment.payee = grant;
    }

    /// @dev Not yet signed, and with times that the token always accepts.
    function _purchase(uint256 value, bytes32 nonce)
        internal
        view
        returns (IGrant.Purchase memory purchase)
    {
        (purchase.to, purchase.value, purchase.nonce) = (payee, value, nonce);
        purchase.validBefore = type(uint64).max;
    }

    function _buy(address grant, IGrant.Purchase memory purchase) internal {
        _signPurchase(grant, purchase);
        AuthorizationToken(address(token))
            .transferWithAuthorization(_order(grant, purchase), abi.encode(purchase));
    }

    /// @dev Signs `purchase` in place.
    function _signPurchase(address grant, IGrant.Purchase memory purchase)
        internal
        view
        returns (bytes32 digest)
    {
        digest = _purchaseDigest(grant, purchase);
        purchase.signature = _sign(AGENT_KEY, digest);
    }

    function _purchaseDigest(address grant, IGrant.Purchase memory purchase)
        internal
        view
        returns (bytes32)
    {
        return AuthorizationToken(address(token)).digestOf(_order(grant, purchase));
    }

    /// @dev Whether the pocket accepts the purchase once the agent has signed it.
    function _allows(address grant, IGrant.Purchase memory purchase) internal view returns (bool) {
        bytes32 digest = _signPurchase(grant, purchase);
        return _accepts(grant, digest, abi.encode(purchase));
    }

    /// @dev A token takes a revert for a refusal too.
    function _accepts(address grant, bytes32 digest, bytes memory signature)
        internal
        view
        returns (bool)
    {
        try IGrant(grant).isValidSignature(digest, signature) returns (bytes4 answer) {
            return answer == 0x1626ba7e;
        } catch {
            return false;
        }
    }

    function _assertHeld(address grant, uint256 held) internal view {
        VM.assertEq(token.balanceOf(grant), held);
    }

    function _order(address grant, IGrant.Purchase memory purchase)
        internal
        pure
        returns (AuthorizationToken.Authorization memory)
    {
        return AuthorizationToken.Authorization(
            grant,
            purchase.to,
            purchase.value,
            purchase.validAfter,
            purchase.validBefore,
            purchase.nonce
        );
    }
}
