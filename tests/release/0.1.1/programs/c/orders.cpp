// Indexes a row store in place, and searches it through the C++ layer.

#include <elfidx.hpp>

#include <iostream>
#include <vector>

struct Order {
    int32_t customer;
    uint16_t day;
    char currency[3];
    double total;
};

enum Field : uint32_t { CUSTOMER, DAY, CURRENCY, TOTAL };

static elfidx::Table table_of(const std::vector<Order> &orders) {
    return elfidx::Table({
        elfidx::column(orders, &Order::customer),
        elfidx::column(orders, &Order::day),
        elfidx::column(orders, &Order::currency),
        elfidx::column(orders, &Order::total),
    });
}

int main() try {
    const std::vector<Order> orders = {
        {7, 12, {'E', 'U', 'R'}, 19.99},  {7, 40, {'U', 'S', 'D'}, 250.0},
        {3, 41, {'E', 'U', 'R'}, 1200.0}, {9, 45, {'E', 'U', 'R'}, 80.5},
        {7, 58, {'E', 'U', 'R'}, 310.25}, {3, 90, {'G', 'B', 'P'}, 640.0},
    };
    const elfidx::Table table = table_of(orders);

    const elfidx::Selection large_in_february = table.select({
        elfidx::between(DAY, 32, 59),
        elfidx::eq(CURRENCY, "EUR"),
        elfidx::ge(TOTAL, 100),
    });
    std::cout << large_in_february.count() << " large orders in euros in February\n";
    for (uint64_t id : large_in_february) {
        std::cout << "order " << id << ": customer " << orders[id].customer << ", total "
                  << orders[id].total << '\n';
    }
} catch (const elfidx::Error &error) {
    std::cerr << "orders: " << error.what() << '\n';
    return 1;
}
