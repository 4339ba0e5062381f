// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IGate} from "../../interfaces/IGate.sol";
import {IReputation} from "../../interfaces/IReputation.sol";
import {Payment, Terms, Unrated} from "../../interfaces/Types.sol";
import {Reasons} from "../../libraries/Reasons.sol";
import {RegistryTest} from "./RegistryTest.sol";
import {VM} from "./Vm.sol";

/// @notice Grants with conditions, payments that name an attestor, and a rater's records.
abstract contract ConditionsTest is RegistryTest {
    address internal constant NOBODY = address(0);

    address internal rater = VM.addr(6);
    IReputation internal reputation;

    constructor() {
        reputation = gate.reputation();
    }

    /// @dev They ask for `KYC` from `attestor`.
    function _validatedTerms() internal returns (Terms memory terms) {
        terms = _terms();
        terms.conditions.capability = KYC;
        terms.conditions.attestors = new address[](1);
        terms.conditions.attestors[0] = attestor;
    }

    function _rated(Terms memory terms, uint8 minTier, Unrated unrated)
        internal
        view
        returns (Terms memory)
    {
        terms.conditions.rater = rater;
        (terms.conditions.minTier, terms.conditions.unrated) = (minTier, unrated);
        return terms;
    }

    function _payWith(Payment memory payment, address named, bool record) internal {
        gate.payWith(payment, new bytes32[](0), _signWith(payment, named), named, record);
    }

    /// @dev As the gate would, without the cost of settling each payment.
    function _recordPayments(address by, address to, uint256 count) internal {
        for (uint256 i; i < count; ++i) {
            VM.prank(address(gate));
            reputation.recordPayment(by, to, address(0), 0);
        }
    }

    function _score(address to, uint256 index, uint8 score) internal {
        VM.prank(rater);
        reputation.giveFeedback(to, index, score);
    }

    function _dispute(address to, uint256 index) internal {
        VM.prank(rater);
        reputation.dispute(to, index, REASON);
    }

    /// @dev Of `check`, `payWith` and, where no attestor is named, `pay`, which must all agree.
    function _assertDecision(address grant, address named, uint8 reason) internal {
        (uint8 checked, uint8 limit) = gate.check(grant, payee, PRICE, new bytes32[](0), named);
        VM.assertEq(checked, reason);
        VM.assertEq(limit, 0);

        uint256 balance = token.balanceOf(payee);
        bool allowed = reason == Reasons.ALLOW;
        if (!allowed) VM.expectRevert(_denied(reason, 0));
        _payWith(_payment(grant, PRICE), named, false);
        VM.assertEq(token.balanceOf(payee), allowed ? balance + PRICE : balance);

        if (named != NOBODY) return;
        if (!allowed) VM.expectRevert(_denied(reason, 0));
        _pay(grant, PRICE);
    }

    function _assertRecord(address by, address to, IReputation.Record memory expected)
        internal
        view
    {
        VM.assertEq(abi.encode(reputation.recordOf(by, to)), abi.encode(expected));
    }

    function _payWithCall(Payment memory payment, address named, bool record)
        internal
        view
        returns (bytes memory)
    {
        return abi.encodeCall(
            IGate.payWith, (payment, new bytes32[](0), _signWith(payment, named), named, record)
        );
    }

    function _signWith(Payment memory payment, address named) internal view returns (bytes memory) {
        return _sign(AGENT_KEY, _digest(payment, named));
    }
}
