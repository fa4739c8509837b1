/** What a buyer can override for an item. */
export const OVERRIDES = [
  { field: "max_quantity", label: "Stop ordering it", fixed: 0, hint: "Its stock is sold off, and it gets no order." },
  {
    field: "adjustment",
    label: "Share of the forecast",
    unit: "%",
    dates: { date: "From", until: "To" },
    hint: "120% is a fifth more than its sales suggest.",
  },
  {
    field: "extra_units",
    label: "Extra units to sell",
    dates: { date: "On" },
    hint: "Demand that you already know of, such as a customer's large order.",
  },
  { field: "supplier", label: "Supplier", isText: true, hint: "By the name that it has under Suppliers." },
  {
    field: "replaces",
    label: "It replaces",
    isText: true,
    hint: "The old item's code or name. This one takes over its sales and its stock.",
  },
  { field: "service.level", label: "In-stock target", unit: "%", limits: { min: 1, max: 99.99 } },
  { field: "lead_time_days", label: "Delivery takes", unit: "days" },
  { field: "pack_size", label: "Pack size", limits: { min: 1e-6 } },
  { field: "min_quantity", label: "Smallest order" },
  { field: "max_quantity", label: "Largest order" },
  { field: "unit_cost", label: "Unit cost" },
  { field: "order_quantity", label: "Your quantity", isOnce: true },
];
